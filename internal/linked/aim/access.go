package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// A Verdict says what to do with an access.
type Verdict struct {
	Log   bool
	Steer bool // the window may have to open or deepen first
}

// A Sight is what only the runtime can tell of an access. It is needed for [FromSite], and its Old for a [Broad] claim.
type Sight struct {
	Old  bool // the memory was not allocated just now. Other memory is seldom shared with running code.
	Held Held
}

// knowsLocks reports whether g is likely to have no lock but those that the window has seen it take.
func (a *Aimer) knowsLocks(g *Goroutine) bool { return a.Enter(g) && a.settled && !g.Locks.Overflows() }

// Consider learns from an access to memory that is not on g's stack, and completes its description. It may leave g owing a hold.
func (a *Aimer) Consider(g *Goroutine, access *sparse.Access, label protocol.Label, source Source, sight Sight) (v Verdict) {
	open, near := a.Enter(g), false
	if access.Locks, near = hashLocks(&g.Locks, access.Addr); !a.knowsLocks(g) {
		access.Locks = unknownLocks
	}
	key := keyOf(label, access.Kind&protocol.Write != 0)
	switch {
	case source == FromTrail:
		return Verdict{Log: open}
	case g.IsFocused(): // and the access is not one of the focus
		g.Cost, g.Deep = g.Cost+budget.LookCost, g.Deep-min(g.Deep, 1)
		return Verdict{}
	case source == FromDeep || label == 0:
		access.Site, access.Field, access.Rare = g.site, g.field, g.Claim != None
		if g.Claim == Broad && sight.Old {
			g.owe(hold.ForRead+hold.Stage(access.Kind&protocol.Write), hold.Fair)
		}
		return Verdict{Log: open && g.Claim != Refused && (g.Deep > 0 || g.purpose >= toLogAll)}
	}
	access.Site, access.Field, access.Rare = g.site, label.Field(), g.Claim != None
	if v.Log = open; source == FromSite {
		v = a.look(g, access, label, &visitor{key, sight.Held.guarding(key), near, g.Role}, sight.Old)
	}
	if v.Log && label&protocol.Lent != 0 {
		g.field, v.Steer = label.Field(), true
		a.dive(g, lentAccesses)
		a.Deepen(deepForLent)
	}
	return v
}

// look learns from an access with a label, and decides on it.
func (a *Aimer) look(g *Goroutine, access *sparse.Access, label protocol.Label, at *visitor, old bool) (v Verdict) {
	g.Cost += budget.LookCost
	now, s, f := a.Now(), a.Sites().At(g.site), a.fieldOf(at.key)
	u := a.find(s, at.key)
	if u == nil {
		u = a.add(g.site, s, at.key)
	}
	f.flags |= uint8(label)
	if old {
		u.age = min(u.age+1, mostAge)
	} else {
		u.age = max(u.age-1, -mostAge)
	}
	switch {
	case access.Locks != unknownLocks:
		u.learn(f, at)
		s.unlearnt = false
	case u.marks&known != 0:
		at.locks |= u.locks
	case label&protocol.Locked != 0 && at.locks == 0:
		at.locks, s.unlearnt = anyClass, true
	default:
		s.unlearnt = true
	}
	if g.Claim != None {
		return a.followUp(g, access, label, at, u, old)
	}
	s.notable = true
	if u.marks&known != 0 {
		a.appraise(u, label, at.role, s, now)
	} else {
		a.enlist(g.site, s, Plain)
	}
	return Verdict{Log: a.Engine.IsOpen() && (g.purpose == toLogAll || u.take(label))}
}
