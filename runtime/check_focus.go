package runtime

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/linked/held"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// These match the aimed window's accesses to the places of the focus, and count how those meet. They run on the system stack.

// placeOf returns the place of the access that gp is about to make, or 0.
func placeOf(gp *g, addr uintptr, name uint64, kind uint8) focus.ID {
	if place := gp.rpt.announcedPlace; place != 0 && kind&protocol.Atomic != 0 && gp.rpt.announced == uint16(addr) {
		gp.rpt.announcedPlace = 0
		return place
	}
	var at caller
	eachCall(gp, 0, gp.sched.bp, func(pc uintptr) bool {
		next := callerAt(pc)
		if at.user = next.user; next.std != 0 {
			at.std = next.std
		}
		return at.user == 0
	})
	if at.user == 0 {
		return 0
	}
	return focused.Match(at.user, at.std, unpackName(name).String())
}

// callerFrames is how many tell callers apart. The first few are the hook's, and with more each depth of a recursion would look rare.
const callerFrames = 8

// callerOf returns a hash of how gp has come to a spot.
func callerOf(gp *g) uint32 {
	hash, n := sparse.Hash(0), 0
	eachCall(gp, 0, gp.sched.bp, func(pc uintptr) bool {
		hash, n = hash.With(uint64(pc)), n+1
		return n < callerFrames
	})
	return uint32(hash >> 32)
}

// A side is what a meeting needs to know of one access. It is kept in the words of its stack.
type side struct {
	locks [held.Most]uint32
	note  held.ID
	place focus.ID
	sure  bool // it most likely had no other locks
}

func sideOf(gp *g, place focus.ID) side {
	s := side{note: noteOf(gp), place: place}
	if set := &gp.rpt.held; place != 0 { // for other accesses, the addresses would only make more stacks
		copy(s.locks[:], set.Locks[:set.Count()])
		s.sure = set.IsWhole() || aimer().KnowsLocks()
	}
	return s
}

func (s *side) put(words *[frameWords]uint64) {
	if words[noteWord] = uint64(s.note) | uint64(s.place)<<16; s.sure {
		words[noteWord] |= 1 << 32
	}
	for i, lock := range s.locks {
		words[lockWords+i/2] |= uint64(lock) << (i % 2 * 32)
	}
}

func sideIn(words *stackWords) side {
	s := side{note: held.ID(words[noteWord]), place: focus.ID(words[noteWord] >> 16), sure: words[noteWord]>>32 != 0}
	for i := range s.locks {
		s.locks[i] = uint32(words[lockWords+i/2] >> (i % 2 * 32))
	}
	return s
}

// countMeetings follows an access that has a place.
func countMeetings(gp *g, ours *side, met *sparse.Meetings) {
	for i := range met.List[:met.Count] {
		switch m := &met.List[i]; m.Order {
		case sparse.Unordered:
			countMeeting(gp, ours, m.Earlier.Stack, focus.Raced)
			breakHolds()
		case sparse.Ordered:
			countMeeting(gp, ours, m.Earlier.Stack, focus.Ordered)
		case sparse.Unknown:
		}
	}
	for _, stack := range met.Atomics[:met.AtomicCount] {
		countMeeting(gp, ours, stack, focus.Atomic)
	}
}

func countMeeting(gp *g, ours *side, earlier sparse.Stack, outcome focus.Outcome) {
	var words stackWords
	gp.rpt.aimed.Cost += budget.LookCost
	if aimer().Engine.Stacks.Read(earlier, &words) <= frameWords {
		return
	}
	theirs, lock := sideIn(&words), held.Place(0)
	if theirs.place == 0 {
		return
	}
	if outcome == focus.Ordered {
		ourNote, theirNote := notes.Get(ours.note), notes.Get(theirs.note)
		if i := held.Common(&ours.locks, &theirs.locks, &ourNote, &theirNote); i >= 0 {
			outcome, lock = focus.Locked, ourNote.Places[i]
		} else if !ours.sure || !theirs.sure {
			return // one may have taken the other's lock before the window
		}
	}
	meetings.Add(&focused, ours.place, theirs.place, outcome, uint32(lock))
}
