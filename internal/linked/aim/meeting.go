package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// Log gives the engine an access that [Aimer.Consider] has seen, and learns from what that meets. It reports whether a window was open.
func (a *Aimer) Log(g *Goroutine, access *sparse.Access, met *sparse.Meetings) bool {
	if !a.Enter(g) {
		return false
	}
	a.Engine.Log(&g.Thread, access, met)
	g.Cost += budget.StampCost + uint16(min(access.Size-1, sparse.MaxSize)/sparse.Granule)*budget.GranuleCost
	g.Deep -= min(g.Deep, 1)
	if g.Claim != None && access.Rare {
		a.Trail.Leave(access.Addr, access.Size, access.Kind)
	}
	f := &a.fields[access.Field%protocol.Fields]
	if met.Shared && !f.shared {
		f.shared = true
	}
	if role := uint32(1) << (g.Role % 32); !access.Rare && access.Locks == 0 && f.roles&role == 0 {
		f.roles |= role
	}
	for i := range met.List[:met.Count] {
		a.meet(access, &met.List[i])
		if met.List[i].Order == sparse.Unordered && g.Rank == hold.Strong {
			g.Owed = 0 // it has what it would have waited for
		}
	}
	return true
}

func (a *Aimer) meet(access *sparse.Access, m *sparse.Meeting) {
	earlier := &m.Earlier
	write, wrote := access.Kind&protocol.Write != 0, earlier.Kind()&protocol.Write != 0
	if m.Order == sparse.Unknown && access.Rare && earlier.IsRare() && a.Engine.WindowsSince(earlier) <= nearMiss {
		// Each has most likely opened its own window, so their locks are not known.
		if u := a.useAt(earlier.Site(), earlier.Field, wrote); u != nil {
			u.marks |= outlasted
		}
	}
	if access.Field|earlier.Field == 0 || m.Order != sparse.Unordered && exclude(access.Locks, earlier.Locks) {
		return
	}
	a.noteMeeting(a.useAt(access.Site, access.Field, write), m.Order)
	a.noteMeeting(a.useAt(earlier.Site(), earlier.Field, wrote), m.Order)
	// A read after a write is how all memory is shared. A write after that is what needs care, and so is a lock on one side.
	if write || m.Order == sparse.Unordered || access.Locks|earlier.Locks != 0 {
		a.Suspects.add(access, m, &a.Engine.Stacks)
	}
}

// useAt returns the use on one side, or nil. A read that lends a pointer may be a use that writes.
func (a *Aimer) useAt(site uint32, field uint16, write bool) *use {
	if site == 0 || field == 0 {
		return nil
	}
	s, key := a.Sites().At(site), useKey(field)<<1
	if read := a.find(s, key); !write && read != nil {
		return read
	}
	return a.find(s, key|1)
}

func (a *Aimer) noteMeeting(u *use, order sparse.Order) {
	switch {
	case u == nil:
	case order == sparse.Unordered:
		u.marks |= raced
	case u.marks&met == 0:
		f := a.fieldOf(u.key)
		u.marks, a.curious = u.marks|met, a.curious || f.isMeantToBeShared()
		u.renew(f)
		a.enlist(u.site, a.Sites().At(u.site), u.interest())
	}
}
