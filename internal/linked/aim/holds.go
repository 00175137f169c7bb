package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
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
	a.vigils.add(key.field(), addr, a.Now(), odds == strong && g.Claim != Broad)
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
	}
}

// Resume is called when g runs again. The others have used up what being deep may cost, and g is yet to make its own accesses.
func (a *Aimer) Resume(g *Goroutine, now int64) {
	if g.Deep > deepAccesses {
		a.Deepen(deepForReflection)
	} else if g.Claim == Broad || g.Deep > 0 {
		a.Deepen(deepForClaim)
	}
	a.extend(forStrong, now, Short)
}
