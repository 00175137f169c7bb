package aim

import (
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// A rare access that has partners is pursued: they log their next runs, the window stays open, and its goroutine may be held.

// followUp decides on a rare access.
func (a *Aimer) followUp(g *Goroutine, access *sparse.Access, label protocol.Label, at *visitor, u *use, old bool) (v Verdict) {
	now, s, f, odds := a.Now(), a.Sites().At(g.site), a.fieldOf(at.key), unlikely
	if old {
		odds = a.oddsOfAccess(at, u, label, now)
	}
	if g.Claim == Broad && now-a.broadened > Short { // a later run of the site
		v.Steer = a.Broaden(g, now)
	}
	s.notable = s.notable || odds > unlikely || f.isMeantToBeShared() && (at.key.writes() || at.locks == 0)
	switch {
	case odds > unlikely && a.pursue(g, at.key, odds, medium, now):
		v = Verdict{Log: true, Steer: true}
		credit := int16(guessCredit)
		if u.marks&known != 0 {
			credit = huntCredit
		}
		a.openPartners(at, partnerVisits, credit, now)
		a.await(g, odds, access.Addr, at.key)
		if odds >= likely && (!at.key.writes() || label&protocol.Locked == 0) { // otherwise an intent has told of it
			a.remember(g, at)
		}
	case g.Claim == Refused:
		v.Log = odds > unlikely
	default: // the other side may be rare too
		exposed := f.isMeantToBeShared() && (f.isUnguarded(at.key, at.locks) || at.locks == 0 && label&protocol.Guarded != 0)
		if v.Log = exposed || g.purpose == toLogAll || g.Deep > 0; exposed && old && at.key.writes() {
			g.owe(hold.AtEntry, hold.Weak)
		}
		if u.marks&outlasted != 0 && at.locks == 0 && a.extend(forFirst, now, Long) {
			u.marks &^= outlasted
			v = Verdict{Log: true, Steer: true}
		}
	}
	if g.Claim == Broad && old {
		g.owe(hold.ForRead+hold.Stage(at.key&1), hold.Fair)
	}
	return v
}

// oddsOfAccess adds what the access's own label and history say to [Aimer.oddsOf].
func (a *Aimer) oddsOfAccess(at *visitor, u *use, label protocol.Label, now int64) odds {
	odds := a.oddsOf(at, now)
	if label&protocol.Mixed != 0 && at.locks == 0 { // atomics have no sites, and so are nobody's partners
		odds = max(odds, likely)
	}
	switch {
	case u.marks&raced != 0:
		return min(odds, possible)
	case u.marks&known == 0 && at.locks == 0 && label&protocol.Guarded != 0: // its caller may well have the lock
		return min(odds, likely)
	}
	return odds
}

var reasonOf = [...]reason{possible: forAgain, likely: forLikely, strong: forStrong}

// pursue keeps the window open for the other side of an access of g, if the budget allows.
func (a *Aimer) pursue(g *Goroutine, key useKey, odds odds, length, now int64) bool {
	if a.room(forFirst, now) <= 0 {
		length = min(length, 2*Short)
	}
	if !a.extend(reasonOf[odds], now, length) {
		return false
	}
	a.fieldOf(key).notePursuit(now)
	a.Sites().At(g.site).lookFurther()
	if g.Claim == Refused {
		g.Claim = Again
	}
	return true
}

// notePursuit counts one for each operation, which may make many accesses.
func (f *field) notePursuit(now int64) {
	if when := uint16(now / pursuitLength); when-f.pursued > 1 {
		f.pursuits, f.pursued = min(f.pursuitsAt(now)+1, 2*pursuitsInVain), when
	}
}

// pursuitsAt returns how often the field has been pursued lately, apart from just now.
func (f *field) pursuitsAt(now int64) uint8 {
	since := uint16(now/pursuitLength) - f.pursued
	if since <= 1 {
		return f.pursuits - min(f.pursuits, 1)
	}
	return f.pursuits >> (since / (forgiveness * Tick / pursuitLength))
}
