package aim

import "github.com/rpt/rpt/internal/linked/budget"

// Broaden lets g log its next accesses in the standard library too, and all hot sites log a few of theirs, if the budget allows.
// That finds races that labels know nothing of. It costs as much as a thousand claims, so it has an account of its own.
func (a *Aimer) Broaden(g *Goroutine, now int64) bool {
	if now-a.broadened > broadFor {
		if !a.affordsBreadth() || !a.extend(forFirst, now, Short) {
			return false
		}
		a.broadened, a.keen = now, true
		a.extend(forAgain, now, Long)
		a.spendBroadly(a.openResting(broadLooks) * broadLooks * budget.StampCost)
		a.Deepen(deepForClaim)
	}
	g.field, g.Claim = 0, Broad
	a.dive(g, deepAccesses)
	return true
}

// Begin is called when g starts the program's second goroutine. It gives g the window that there was no use for until now, but no hold.
func (a *Aimer) Begin(g *Goroutine, now int64) {
	if a.Broaden(g, now) {
		g.Claim = Again
	}
}

// dive lets g log so many accesses, wherever it makes them.
func (a *Aimer) dive(g *Goroutine, accesses int16) {
	a.dives++
	g.Deep, g.dive = max(g.Deep, accesses), a.dives
}

// affordsBreadth is false for most claims of a large program, which has thousands, and could look broadly at only a few.
func (a *Aimer) affordsBreadth() bool {
	b := a.budget()
	return b == nil || b.Broad.Balance() > 0 && (a.Sites().Count() <= smallProgram || a.isRich())
}
