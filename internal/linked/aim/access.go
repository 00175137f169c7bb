package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// A Verdict says what to do with an access.
type Verdict struct {
	Log    bool
	Steer  bool // the window may have to open or deepen first
	Hold   bool // the goroutine is worth holding first
	Urgent bool // that hold ranks first
}

// Consider learns from an access to memory that is not on g's stack, and completes its description.
// old says that the memory was not allocated just now. Other memory is seldom shared with running code.
func (a *Aimer) Consider(g *Goroutine, access *sparse.Access, label protocol.Label, source Source, old bool) (v Verdict) {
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
		return Verdict{Log: open && g.Claim != Refused && (g.Deep > 0 || g.least == Plain || g.least == onTrail), Hold: g.Claim == Broad && old, Urgent: true}
	}
	now, s, f := a.Now(), a.Sites().At(g.site), &a.fields.list[label.Field()]
	access.Site, access.Field, access.Rare = g.site, label.Field(), g.Claim != None
	changes := write || label&protocol.Lent != 0
	a.fields.link(label.Field(), g.site, s, changes)
	if old && (known || guards&near != 0) {
		f.learn(guards, changes)
	}
	mayRace := g.Claim != None && old && f.mayRace(guards, changes, known)
	if mayRace && g.Claim != Again && f.tired > -patienceForRare/2 {
		f.tired = -patienceForRare // its partners are to be logged when it comes again
	}
	interest := f.interest(guards, changes, label)
	if !old && !f.suspect {
		interest = min(interest, Exposed)
	}
	if known || s.interest == Inert {
		a.note(g.site, s, interest, guards)
	}
	if mayRace = mayRace && interest >= Exposed; mayRace {
		a.remember(g, label.Field(), changes)
	}
	if g.Claim == Refused {
		if !mayRace || !a.extend(forSuspect, now, Short) {
			return v
		}
		s.serve(First)
		g.Claim, g.least, open, v.Steer = First, Plain, true, true
	}
	if v.Log = open && (interest >= g.least || g.least == onTrail || f.isOpened(now)); !v.Log {
		return v
	}
	if interest == Suspect {
		f.tire(1)
	}
	if write && guards == 0 && f.unshared < private {
		f.unshared++
	}
	if g.Claim != None {
		a.followUp(g, look{f, guards, interest, changes, old, mayRace}, now, &v)
	}
	if label&protocol.Lent != 0 && interest >= Exposed && (g.least != Exposed || f.isOpened(now) || a.isRich()) {
		g.field, v.Steer = label.Field(), true
		a.dive(g, lentAccesses)
		a.Deepen(deepForLent)
	}
	return v
}

// A look is what [Aimer.Consider] has made of an access.
type look struct {
	field               *field
	guards              guards
	interest            Interest
	write, old, mayRace bool
}

// followUp gives the other side of a rare access its chance: by partners, a hold, and a longer window.
func (a *Aimer) followUp(g *Goroutine, l look, now int64, v *Verdict) {
	if g.Claim == Broad && now-a.broadened > Short && a.Broaden(g, now) { // a later run of the site
		v.Steer = true
	}
	switch keen := l.interest >= Exposed || g.Claim == Broad; {
	case keen && l.old:
		a.openPartners(l.field, l.guards, l.write, partnerVisits, now)
		v.Hold, v.Urgent = true, l.interest == Suspect || g.Claim == Broad
	case keen || l.old:
		a.openPartners(l.field, l.guards, l.write, plainVisits, now)
	default:
		s := a.Sites().At(g.site)
		s.visits = min(s.visits, plainVisits)
	}
	if l.interest >= Exposed && g.Claim >= First && l.old && (l.write || l.interest == Suspect) {
		a.extend(forAgain, now, medium)
		if l.write && l.mayRace {
			a.extend(forSuspect, now, Short)
		}
	}
}

// note records the interest of one of a site's accesses. A lower one than the site has counts only once the higher is not seen for a while.
func (a *Aimer) note(number uint32, s *Site, interest Interest, g guards) {
	switch {
	case interest > s.interest, interest < s.interest && s.doubts >= mostDoubts:
		if interest == Suspect {
			s.dull, a.curious = s.dull/2, true
		}
		s.interest, s.doubts = interest, 0
		a.enlist(number, s)
	case interest < s.interest:
		s.doubts++
	case s.doubts != 0:
		s.doubts = 0
	}
	if g&near == 0 && !s.bare {
		s.bare = true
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
	if access.Field|earlier.Field == 0 || m.Order != sparse.Unordered && exclude(access.Locks, earlier.Locks) {
		return
	}
	// An access in the standard library has no label, and is taken to be of the other's field.
	f, other := &a.fields.list[max(access.Field, earlier.Field)], &a.fields.list[min(access.Field, earlier.Field)]
	if access.Field == 0 || earlier.Field == 0 {
		other = f
		f.reads.add(0)
	}
	if !f.shared || !other.shared {
		f.shared, other.shared = true, true
	}
	// A read after a write is how all memory is shared. A write after that is what needs care.
	write := access.Kind&protocol.Write != 0
	if write && access.Locks == 0 {
		f.writes.add(0)
		other.writes.add(0)
	}
	if !f.suspect && (write || m.Order == sparse.Unordered) {
		f.suspect, other.suspect = true, true
		a.openPartners(f, 0, true, partnerVisits, a.Now())
	}
	if m.Order != sparse.Unknown {
		f.tire(orderedTiring)
	}
	if f.suspect || f.writes&withNear != 0 {
		a.Suspects.add(access, m, &a.Engine.Stacks)
	}
}
