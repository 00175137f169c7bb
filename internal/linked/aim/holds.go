package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// owe asks for a hold of g, at the first chance. Package hold says whether it gets one.
func (g *Goroutine) owe(stage hold.Stage, rank hold.Rank) {
	if rank >= g.Rank || g.Owed == 0 {
		g.Owed, g.Rank = max(g.Owed, stage), rank
	}
}

// IsToBeHeld reports whether g owes a hold, and has come to a place for it.
//
//go:nosplit
func (g *Goroutine) IsToBeHeld() bool { return g.Owed != 0 && g.Claim != None && !g.Locks.Any() }

// awaited is the memory of the latest pursuit: a field, near an address.
type awaited struct {
	addr  uint32
	field uint16
	held  bool // a goroutine waits for a partner to come there
}

//go:nosplit
func (w *awaited) has(field uint16, addr uintptr) bool {
	return w.field == field && isNear(w.addr, uint32(addr))
}

// await asks for a hold that fits the odds of an access near addr.
func (a *Aimer) await(g *Goroutine, odds odds, addr uintptr, key useKey) {
	switch odds {
	case strong:
		g.owe(hold.ForWrite, hold.Strong)
	case likely:
		g.owe(hold.AtEntry, hold.Fair)
	default:
		g.owe(hold.AtEntry, hold.Weak)
		return
	}
	if !a.awaited.held {
		a.awaited = awaited{addr: uint32(addr), field: key.field()}
	}
}

// Ends reports whether an access that has been logged is the one that a held goroutine waits for.
// The sooner that goes on, the less likely it is that an edge will have ordered the two.
func (a *Aimer) Ends(access *sparse.Access) bool {
	if !a.awaited.held || access.Rare || !a.awaited.has(access.Field, access.Addr) {
		return false
	}
	u := a.find(a.Sites().At(access.Site), useKey(access.Field)<<1|useKey(access.Kind&protocol.Write))
	if u == nil || u.marks&hunted == 0 {
		return false
	}
	a.awaited.held = false
	return true
}

// Held keeps the window open around a hold of g that lasts until some time.
func (a *Aimer) Held(g *Goroutine, addr uintptr, now, length int64) {
	if b := a.budget(); b != nil {
		b.Aimed.Spend(budget.HoldCost)
	}
	a.extend(forStrong, now, length+Short)
	if addr != 0 {
		a.Trail.Widen(addr)
	}
	if g.Claim == Broad {
		a.Deepen(deepForHold)
	} else if g.Rank == hold.Strong && a.awaited.field != 0 {
		a.awaited.held = true
	}
}

// Resume is called when g runs again. The others have used up what being deep may cost, and g is yet to make its own accesses.
func (a *Aimer) Resume(g *Goroutine, now int64) {
	if g.Deep > deepAccesses {
		a.Deepen(deepForReflection)
	} else if g.Claim == Broad || g.Deep > 0 {
		a.Deepen(deepForClaim)
	}
	if g.Rank == hold.Strong {
		a.awaited.held = false
	}
	a.extend(forStrong, now, Short)
}
