package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// The partners of an access are the hot uses of its field that conflict with it, and have no class of lock in common with it.

// A visitor is an access that a goroutine makes, or intends.
type visitor struct {
	key   useKey
	locks Classes
	near  bool  // one of those is its object's own
	role  uint8 // see [Goroutine.Role]
}

// odds say how likely a rare access is to race.
type odds uint8

const (
	unlikely odds = iota
	possible      // one side has a lock, in memory that is not plainly meant to be shared
	likely        // the memory is meant to be shared
	strong        // and one side lacks the lock that the other has for it, or a rare write meets hot reads
)

// conflicts reports whether nothing that is known keeps an access apart from a use.
func (v *visitor) conflicts(u *use) bool {
	return (v.key | u.key).writes() && u.marks&known != 0 && v.locks&u.locks == 0
}

// oddsWith weighs a conflict. Most are with memory that is one goroutine's own, and the rare access is then that goroutine's too.
func (v *visitor) oddsWith(f *field, u *use) odds {
	stranger, meant := f.roles>>(v.role%32)&1 == 0, f.isMeantToBeShared()
	lacksLock := u.locks != 0 && (v.locks == 0 || !v.near && u.marks&bare == 0)
	switch {
	case u.locks == 0 && u.age < 0 && u.key.writes(): // it builds new objects
		return unlikely
	case !stranger && (f.loose || u.locks == 0 && !f.shared):
		return unlikely
	case u.marks&raced != 0:
		return possible
	case meant && (lacksLock || u.marks&doubted != 0 || v.key.writes() && !u.key.writes() && !f.loose):
		return strong
	case meant:
		return likely
	case (v.locks == 0) != (u.locks == 0) && !f.loose:
		return possible
	case stranger && f.loose && !v.key.writes(): // as when a monitor reads a worker's counter
		return possible
	}
	return unlikely
}

// eachPartner calls do for the uses that conflict with v. The latest to be found come first.
func (a *Aimer) eachPartner(f *field, v *visitor, do func(*use, *Site)) {
	count := int64(0)
	for i := uint16(f.uses.Load()); i != 0 && count < mostPartners; i, count = a.uses[i].partner, count+1 {
		if u := &a.uses[i]; v.conflicts(u) {
			do(u, a.Sites().At(u.site))
		}
	}
	a.spend(count * budget.ScanCost)
}

// oddsOf returns those of a rare access to old memory.
func (a *Aimer) oddsOf(v *visitor, now int64) (most odds) {
	f := a.fieldOf(v.key)
	if !f.isUnguarded(v.key, v.locks) {
		return unlikely
	}
	hash := sparse.Hash(0).With(uint64(v.locks)).With(uint64(now/Short)<<9 | uint64(v.role)<<1 | uint64(v.key&1))
	question := uint16(hash>>48) &^ 1
	if f.asked&^1 != question {
		a.eachPartner(f, v, func(u *use, s *Site) {
			if s.isHot(TicksAt(now)) {
				most = max(most, min(v.oddsWith(f, u), s.mostOdds()))
			}
		})
		f.asked, f.odds = question, most
	}
	if f.odds > possible { // less, if it has often been pursued in vain
		return max(f.odds-odds(f.pursuitsAt(now)/pursuitsInVain), possible)
	}
	return f.odds
}

// openPartners lets those of v log their next runs, and probe the trail in many more. It follows [Aimer.oddsOf].
func (a *Aimer) openPartners(v *visitor, visits uint8, credit int16, now int64) {
	f := a.fieldOf(v.key)
	if f.asked&1 != 0 {
		return
	}
	f.asked |= 1
	a.eachPartner(f, v, func(u *use, s *Site) {
		odds := v.oddsWith(f, u)
		if odds == unlikely || !s.isHot(TicksAt(now)) {
			return
		}
		u.credit = max(u.credit, int16(visits))
		if min(odds, s.mostOdds()) >= likely && !f.loose {
			u.marks, u.credit, a.curious = u.marks|hunted, max(u.credit, credit), true
			a.enlist(u.site, s, Hunted)
		}
		s.probes = partnerProbes
		s.grant(visits)
		a.spend(budget.GrantCost)
	})
}

// appraise gives credit to a hot use whose locks are known, and to its partners, if they may race and have had none for a while.
func (a *Aimer) appraise(u *use, label protocol.Label, role uint8, s *Site, now int64) {
	f := a.fieldOf(u.key)
	if u.locks == 0 {
		f.roles |= 1 << (role % 32)
		f.loose = f.loose || u.key.writes() && u.age > 0 && label&protocol.Lent == 0
	}
	readsBare := label&protocol.Guarded != 0 && u.marks&bare != 0 && !u.key.writes()
	if readsBare && !f.loose && (!f.written || f.isUnguarded(u.key, u.locks)) || label&protocol.Mixed != 0 {
		u.marks |= doubted
	} else {
		u.marks &^= doubted
	}
	if u.credit <= 0 && u.marks&(doubted|met) != 0 && u.marks&raced == 0 {
		u.marks &^= hunted
		u.renew(f)
	}
	if era := uint8(now/trialInterval) | 1<<7; f.tried != era && u.credit <= 0 && f.isMeantToBeShared() && f.isUnguarded(u.key, u.locks) {
		f.tried = era
		a.eachPartner(f, &visitor{key: u.key, locks: u.locks}, func(p *use, s *Site) {
			p.credit, u.credit = max(p.credit, trialCredit), trialCredit
			a.enlist(p.site, s, p.interest())
		})
	}
	a.curious = a.curious || u.interest() >= Suspect && f.isMeantToBeShared()
	a.enlist(u.site, s, u.interest())
}

// renew gives a suspect more credit, and less each time: it has not raced so far.
func (u *use) renew(f *field) {
	credit := int16(suspectCredit)
	if protocol.Label(f.flags)&protocol.Concurrent == 0 {
		credit = trialCredit
	}
	u.credit = max(u.credit, credit>>u.renewals)
	u.renewals = min(u.renewals+1, mostRenewals)
}
