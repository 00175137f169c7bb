// Package aim decides where aimed windows look, and for how long.
//
// A site is one gate in the program. An armed site calls the runtime the next time that it runs. If that is soon,
// the site is hot, and rests for a while before it is armed again. If it is late, or the first time, the site has a claim:
// it opens a window, and its accesses are looked at. What is left of the budget goes to surveys, in which hot sites log too.
//
// A look at an access teaches which locks its site holds for its field. That says which hot sites are worth a survey, and which are
// the partners of a rare access. All of it is guesswork, and only chooses what the engine is given.
//
// So threads share most of this state with no lock and no atomics: a lost update only makes a guess worse.
package aim

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/schedule"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// An Aimer is all that aiming knows, with what is used most coming first. It holds no pointer, and is ready once [Aimer.Init] has been called.
type Aimer struct {
	window
	Trail Trail

	seen          [seenSize]uint32
	dives         uint16
	curious       bool // there has been a suspect
	vigils        vigils
	listed        atomic.Uint32 // the first site to survey
	cursor        uint32        // see [Aimer.openResting]
	surveyedSites int           // in the last round
	calendar      calendar
	Engine        sparse.Engine
	knowledge
	Suspects Suspects
	spots    spots

	sites, funds uintptr
	random       schedule.Random
}

// A Goroutine is what aiming knows of one.
type Goroutine struct {
	Thread sparse.Thread
	Locks  hold.Locks

	site      uint32 // the number of the one that it last passed
	opener    uint32 // likewise of the site whose claim began its present operation
	claimed   uint16 // when it last had a claim, in milliseconds
	Allowance int16  // accesses of that site that are still to come
	Deep      int16  // further ones that it may log, wherever it makes them
	field     uint16 // of the pointer that it last lent
	dive      uint16 // names those, among the recent ones of all goroutines
	Cost      uint16 // not yet charged
	Claim     Claim  // of the site
	purpose   purpose
	Owed      hold.Stage // of a hold that is due
	Role      uint8      // a hash of where it was started
	Rank      hold.Rank
}

// Enter must come before g's clock or locks are used. It reports whether a window is open.
//
//go:nosplit
func (a *Aimer) Enter(g *Goroutine) bool {
	window := a.Engine.Window()
	if g.Thread.Enter(window) {
		g.Locks = hold.Locks{} // it may have unlocked anything between the windows
	}
	return window&1 != 0
}

// Edge gives the open window an edge of g on the object at addr. g has entered the window.
//
//go:nosplit
func (a *Aimer) Edge(g *Goroutine, kind uint8, addr uintptr) {
	g.Cost += budget.EdgeCost
	a.Engine.Edge(&g.Thread, addr, edgeOf[kind%protocol.Edges])
}

var edgeOf = [protocol.Edges]sparse.Edge{
	protocol.Acquire: sparse.Acquire, protocol.Lock: sparse.Acquire, protocol.Load: sparse.Acquire,
	protocol.Release: sparse.Release, protocol.Merge: sparse.Release, protocol.Unlock: sparse.Release, protocol.Store: sparse.Release,
	protocol.Exchange: sparse.Acquire | sparse.Release,
}

// Fork tells of a new goroutine, and orders its parent's past before it.
func (a *Aimer) Fork(parent, child *Goroutine) {
	a.Enter(parent)
	*child = Goroutine{Cost: child.Cost, Role: child.Role} // what the last one in its place cost is still owed
	parent.Thread.Fork(&child.Thread)
	parent.Cost += budget.ForkCost
	if parent.Claim != None && parent.Deep > 0 { // what a go statement calls may have no site
		child.site, child.Claim = parent.site, Again
		a.dive(child, lentAccesses)
	}
}
