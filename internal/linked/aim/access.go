package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// A Source says why an access is looked at.
type Source uint8

// The sources.
const (
	Nowhere   Source = iota // it is not
	FromSite                // its site has visits
	FromDeep                // its goroutine may log wherever it goes
	FromTrail               // it may race with one of those
)

// Admit returns why g's access is to be looked at. deep says that the standard library's gates are open.
//
//go:nosplit
func (a *Aimer) Admit(g *Goroutine, addr uintptr, kind uint32, label protocol.Label, deep bool) Source {
	if !deep {
		g.Deep = 0
	}
	switch {
	case g.Allowance > 0 && (label != 0 || g.Deep == 0):
		if g.Allowance--; label&protocol.Inert == 0 || g.Deep > 0 {
			return FromSite
		}
	case g.Deep > 0:
		return FromDeep
	case deep && a.Trail.Hit(addr, kind):
		return FromTrail
	}
	return Nowhere
}

// AdmitAtomic is [Aimer.Admit] for an access that has no site. Its gate is an edge's, which is open in every window.
//
//go:nosplit
func (a *Aimer) AdmitAtomic(g *Goroutine, addr uintptr, kind uint32, isLock, deep bool) Source {
	switch {
	case g.Deep > 0 && deep:
		return FromDeep
	case (!isLock || deep) && a.Trail.Hit(addr, kind):
		return FromTrail
	}
	return Nowhere
}

// A Verdict says what to do with an access.
type Verdict struct {
	Log    bool
	Steer  bool // the window may have to open or deepen first
	Hold   bool // the goroutine is worth holding first, if the memory is not new
	Urgent bool // that hold ranks first
}

// Consider learns from an access to memory that is not on g's stack, and completes its description.
func (a *Aimer) Consider(g *Goroutine, access *sparse.Access, label protocol.Label, source Source) (v Verdict) {
	open, write := a.Enter(g), access.Kind&protocol.Write != 0
	guards, hashes := guardsOf(&g.Locks, access.Addr, write)
	known := open && a.settled
	if access.Locks = hashes; !known {
		access.Locks = unknownLocks
	}
	g.Cost += budget.ConsiderCost
	switch {
	case source == FromTrail:
		return Verdict{Log: open}
	case source == FromDeep || label == 0:
		access.Site, access.Field, access.Rare = g.site, g.field, g.Claim != None
		return Verdict{Log: open && (g.Deep > 0 || g.least == Plain), Hold: g.Claim == Broad, Urgent: true}
	}
	now, s, f := a.Now(), a.Sites().At(g.site), &a.fields.list[label.Field()]
	access.Site, access.Field, access.Rare = g.site, label.Field(), g.Claim != None
	changes, ticks := write || label&protocol.Lent != 0, TicksAt(now)
	a.fields.link(label.Field(), g.site, s, changes)
	if changes && f.wrote != ticks {
		f.wrote = ticks
	}
	if known {
		f.learn(guards, changes)
	}
	interest := f.interest(guards, changes, label)
	s.note(interest, changes, ticks, ticks-f.wrote < recently)
	a.enlist(g.site, s, interest)

	v.Log = open && interest >= g.least
	switch {
	case g.Claim != None && open:
		if !f.isGuarded() || interest == Suspect || g.Claim == Broad {
			a.openPartners(f, changes, now)
			v.Hold, v.Urgent = interest >= Exposed || g.Claim == Broad, interest == Suspect || g.Claim == Broad
			if changes && interest >= Exposed && g.Claim >= First {
				a.extend(forLong, now, Long) // the other side may be rare too
			}
		}
	case interest == Suspect && changes && a.until[forSurvey].Load() < now && a.extend(forAgain, now, Short):
		v.Log, v.Steer = true, true
		a.openPartners(f, true, now)
	}
	if v.Log && label&protocol.Lent != 0 && interest >= Exposed {
		g.Deep, g.field, v.Steer = max(g.Deep, lentAccesses), label.Field(), true
		a.Deepen(deepForLent)
	}
	return v
}

// note records the interest of one of the site's accesses. A lower one than the site has counts only after a while.
func (s *Site) note(interest Interest, write bool, now Ticks, written bool) {
	if interest > s.interest || interest < s.interest && s.noted != uint8(now) {
		s.interest, s.writes = interest, write
	}
	if interest == s.interest && (s.noted != uint8(now) || write && !s.writes) {
		s.noted, s.writes = uint8(now), s.writes || write
	}
	if interest >= Exposed && written && s.active != now {
		s.active = now
	}
}

// Log gives the engine an access that [Aimer.Consider] has seen, and learns from what that meets. It reports whether a window was open.
func (a *Aimer) Log(g *Goroutine, access *sparse.Access, met *sparse.Meetings) bool {
	if !a.Enter(g) {
		return false
	}
	a.Engine.Log(&g.Thread, access, met)
	g.Cost += budget.StampCost
	g.Deep -= min(g.Deep, 1)
	if g.Claim != None && access.Rare {
		a.Trail.Leave(access.Addr, access.Size, access.Kind)
	}
	for i := range met.List[:met.Count] {
		a.meet(access, &met.List[i])
	}
	return true
}

func (a *Aimer) meet(access *sparse.Access, m *sparse.Meeting) {
	earlier := &m.Earlier
	if access.Field == 0 || earlier.Field == 0 || m.Order != sparse.Unordered && exclude(access.Locks, earlier.Locks) {
		return
	}
	f, other := &a.fields.list[access.Field], &a.fields.list[earlier.Field]
	if !f.shared || !other.shared {
		f.shared, other.shared = true, true
	}
	// A read after a write is how all memory is shared. A write after that is what needs care.
	if !f.suspect && (access.Kind&protocol.Write != 0 || m.Order == sparse.Unordered) {
		f.suspect, other.suspect = true, true
		a.openPartners(f, true, a.Now())
	}
	if f.suspect {
		if m.Order != sparse.Unknown && f.ordered < patience {
			f.ordered++
		}
		a.Suspects.add(access, m, &a.Engine.Stacks)
	}
}
