//go:build linux

package main

import (
	"slices"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/tools/internal/driver"
)

// A player stands in for the runtime's hooks, and gives an aimer the events of a recording. It has no random windows.
//
// A recording cannot be delayed. So a hold counts as catching a race if the other side is logged while it would have lasted.
type player struct {
	*recording
	races []driver.Race

	aimer   *aim.Aimer
	table   aim.Sites
	chunks  [][]byte
	funds   budget.Budget
	ledger  hold.Ledger
	breadth aim.Breadth
	forked  bool

	now, plainCPU int64
	ticked        aim.Ticks
	goroutines    table[goroutine]
	sites         [1 << 20]*site   // by gate; those of a program lie together
	classes       [1 << 20]uint16  // of locks, by address
	located       map[uint32]sides // by an access's program counter
	numbered      []*site
	held          []heldAccess

	caught []outcome
	met    meeting      // by the last event
	notes  map[int]note // by event, for those of occurrences
	use    usage
}

type goroutine struct {
	aim.Goroutine
	site   *site
	locks  int             // that it has, in or out of a window
	intent protocol.Intent // so far
	waited int64           // until when its last hold would have lasted, if that came before no access
	hooked bool            // its site has let the rest of the hook run
}

type site struct {
	gate aim.Gate
	place
	cost int64
}

type heldAccess struct {
	tape.Event
	sides
	until int64
}

type outcome uint8

const (
	missed outcome = iota
	byHold
	byOrder
)

// A note says what became of an access.
type note struct {
	window uint32
	logged bool
	met    meeting
}

// A meeting is the most that an access learnt of the other side of a known race.
type meeting uint8

const (
	noStamp meeting = iota
	seemedOrdered
	found
)

// usage counts what aiming did.
type usage [counters]int64

const (
	spent = iota
	windows
	edges
	allEdges
	wakes
	visits
	skips
	looks
	stamps
	rareStamps
	claims
	refusals
	holds
	suspects
	counters
)

func (u *usage) add(other usage) {
	for i, n := range other {
		u[i] += n
	}
}

const boot = 1e12 // the runtime's clock does not start at 0

func newPlayer(r *recording, races []driver.Race, share float64, seed uint64) *player {
	p := &player{recording: r, races: races, aimer: new(aim.Aimer), now: boot, located: map[uint32]sides{}, numbered: []*site{{}}}
	field := options.Default()
	field.Apply("profile=field")
	p.funds.Reset(budget.Clocks{Wall: p.now}, share, budget.Aiming)
	p.ledger.Configure(p.now, field.Hold, share)
	p.aimer.Init(&p.table, &p.funds, p.now, seed)
	return p
}

// play goes through the recording once.
func (p *player) play(occurrences []occurrence) {
	p.caught, p.notes = make([]outcome, len(p.races)), map[int]note{}
	var noted []int
	for _, o := range occurrences {
		noted = append(noted, o.first, o.second)
	}
	slices.Sort(noted)
	noted = slices.Compact(noted)
	for i := range p.events {
		e := &p.events[i]
		if now := boot + int64(e.Micros)*1e3; now > p.now && e.Type != tape.Access {
			p.now, p.plainCPU = now, int64(float64(p.cpu)*float64(i)/float64(len(p.events)))
			p.tick()
		}
		before := p.use[stamps]
		p.met = noStamp
		p.step(p.goroutines.at(e.Goroutine), e)
		if len(noted) > 0 && noted[0] == i {
			p.notes[i], noted = note{p.aimer.Engine.Window(), p.use[stamps] > before, p.met}, noted[1:]
		}
	}
	pairs, _ := p.aimer.Suspects.Count()
	p.use[spent], p.use[suspects] = p.funds.Spent(), int64(pairs)
}

func (p *player) tick() {
	if ticks := aim.TicksAt(p.now); ticks != p.ticked {
		p.ticked = ticks
		p.funds.Earn(budget.Clocks{Wall: p.now, CPU: p.plainCPU})
		p.aimer.Tick(p.now, false)
		p.steer()
	}
}

func (p *player) steer() {
	breadth := p.aimer.Breadth(p.now)
	if p.breadth == aim.Shut && breadth != aim.Shut {
		p.aimer.Open(p.now)
		p.use[windows]++
	} else if p.breadth != aim.Shut && breadth == aim.Shut {
		p.aimer.Close()
	}
	p.breadth = breadth
}

func (p *player) step(g *goroutine, e *tape.Event) {
	a, r, addr, open := p.aimer, &g.Goroutine, uintptr(e.Addr), p.breadth != aim.Shut
	switch e.Type {
	case tape.Visit:
		p.visit(g, e)
	case tape.Access:
		p.access(g, e)
	case tape.Atomic:
		if source := a.AdmitAtomic(r, addr, uint32(e.Kind), e.Extra != 0, p.breadth == aim.Deep); open && source != aim.Nowhere {
			p.offer(g, e, 0, source)
		}
	case tape.Edge:
		if p.use[allEdges]++; open {
			p.use[edges]++
			a.Enter(r)
			a.Edge(r, e.Kind, addr)
		}
	case tape.Lock:
		g.locks += count(e.Extra == protocol.Lock || e.Extra == protocol.ReadLocks) - count(e.Extra == protocol.Unlock || e.Extra == protocol.ReadUnlocks)
		if open {
			a.Enter(r)
			r.Lock(addr, uintptr(e.Extra))
			p.classes[uint32(aim.LockAt(addr, uintptr(e.Extra)))/4%uint32(len(p.classes))] = e.Size
		}
	case tape.Target:
		p.target(g, e)
	case tape.Fork:
		if !p.forked && e.Goroutine == 1 {
			p.forked = true
			a.Begin(r, p.now)
			p.steer()
		}
		if p.breadth != aim.Shut {
			a.Fork(r, &p.goroutines.at(e.Extra).Goroutine)
		}
	case tape.AcquireAll:
		if a.Enter(r) {
			a.Engine.AcquireAll(&r.Thread)
		}
	case tape.Free:
		a.Engine.Forget(addr, addr+uintptr(e.Extra), func(uintptr) bool { return false })
	}
	if r.Cost >= aim.ChargeAt {
		a.Charge(r, p.now)
		p.steer()
	}
}

func (p *player) siteOf(e *tape.Event) *site {
	slot := &p.sites[e.Extra/4%uint32(len(p.sites))]
	s := *slot
	if s == nil {
		s = &site{place: p.locate(e.Addr)}
		*slot, p.numbered = s, append(p.numbered, s)
		p.table.Register(&s.gate, uintptr(e.Addr), e.Size&protocol.SiteOwn != 0, func() uintptr {
			p.chunks = append(p.chunks, make([]byte, aim.ChunkSize))
			return uintptr(unsafe.Pointer(&p.chunks[len(p.chunks)-1][0]))
		})
	}
	return s
}

func (p *player) visit(g *goroutine, e *tape.Event) {
	if g.site == nil { // a recording does not say where a goroutine was started, but this tells as much
		g.Role = uint8(e.Addr * 0x9e3779b97f4a7c15 >> 56)
	}
	g.site, g.hooked, g.Allowance = p.siteOf(e), false, 0
	if g.site.gate.Shut {
		g.hooked = g.Deep > 0 && p.breadth == aim.Deep
		return
	}
	number, cost := g.site.gate.Number(), g.Cost
	s := p.table.At(number)
	armed := s.Armed()
	if p.use[visits]++; armed {
		claim := p.aimer.Wake(&g.Goroutine, number, p.now, e.Size&protocol.SiteCalls != 0, !p.forked)
		p.use.add(usage{wakes: 1, claims: int64(count(claim > aim.Refused)), refusals: int64(count(claim == aim.Refused))})
		p.steer()
	}
	if p.breadth == aim.Shut {
		s.Forgo(armed)
	}
	if g.hooked = g.Pass(s, number, int16(e.Size>>protocol.SiteTermsShift)); !s.HasVisits() {
		g.site.gate.Close()
	}
	if g.hooked && g.IsToBeHeld() {
		p.hold(g, e, 0)
	}
	g.site.cost += int64(g.Cost - cost)
}
