package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// An access that may race is often under a lock, where its goroutine cannot be held, or inside reflection, which has no site.
// So its partners must be opened earlier: where the source says that it is coming, or where its operation began last time.

// Intend is called when g, which has a claim, is about to take the lock at an address, or if that is 0 to use reflection.
// sight counts that lock as held. It reports whether the window may have to open or deepen. It may leave g owing a hold.
func (a *Aimer) Intend(g *Goroutine, lock uintptr, intent protocol.Intent, sight Sight) bool {
	if g.Claim == Broad {
		g.owe(hold.AtEntry, hold.Fair)
	}
	if !sight.Old {
		return false
	}
	now, best := a.Now(), unlikely
	a.Sites().At(g.site).notable = true
	g.Cost += budget.LookCost + uint16(intent.Len())*budget.ScanCost
	for i := range intent.Len() {
		key := keyOf(intent.At(i), false)
		at := visitor{key: key, locks: sight.Held.guarding(key), near: lock != 0, role: g.Role}
		if f := a.fieldOf(key); f.written && lock != 0 {
			at.locks |= ^f.writesLack // it will take those that all other writes have
		}
		odds := a.oddsOf(&at, now)
		if odds == unlikely || odds == possible && lock != 0 || !a.pursue(g, key, odds, Short, now) {
			continue
		}
		a.openPartners(&at, leadingVisits, guessCredit, now)
		if odds > best || odds == strong {
			best = odds
			a.await(g, odds, lock, key)
		}
	}
	if best > unlikely && lock == 0 {
		g.field = 0
		a.dive(g, reflectedAccesses)
		a.Deepen(deepForReflection)
	}
	return best > unlikely
}

// beginsOperation notes a claim of g, and reports whether that is its first for a while. It then most likely holds no lock.
func (g *Goroutine) beginsOperation(site uint32, now int64) bool {
	millis := uint16(now / 1e6)
	begins := g.opener == 0 || millis-g.claimed > Short/1e6
	if g.claimed = millis; begins {
		g.opener, g.Owed = site, 0
	}
	return begins
}

// remember tells the site that began g's operation of an access that is likely to race, if g cannot be held for it.
func (a *Aimer) remember(g *Goroutine, at *visitor) {
	if g.opener == 0 || !g.Locks.Any() {
		return
	}
	s, number := a.Sites().At(g.opener), a.numberOf(a.find(a.Sites().At(g.site), at.key))
	if number != 0 && number != s.leadsTo[0] && number != s.leadsTo[1] {
		s.leadsTo, s.role = [2]uint16{number, s.leadsTo[0]}, at.role
	}
}

// prepare opens the partners of the uses that a site's operation went on to, and reports whether that has opened a window.
func (a *Aimer) prepare(g *Goroutine, s *Site, now int64) (prepared bool) {
	for _, number := range s.leadsTo {
		u := &a.uses[number]
		at := visitor{key: u.key, locks: u.locks, role: s.role}
		if number != 0 && u.marks&raced == 0 && a.oddsOf(&at, now) > unlikely && a.extend(forLikely, now, Short) {
			a.openPartners(&at, leadingVisits, huntCredit, now)
			g.owe(hold.ForWrite, hold.Strong)
			prepared = true
		}
	}
	s.leadsTo = [2]uint16{}
	return prepared
}
