package detector

import (
	"math"
	"slices"
)

// FastTrack's time: what each thread knows to have happened.

// An epoch is a stretch of one thread's run with no release in it. All threads draw theirs from one sequence, from 1.
type epoch uint32

const lastEpoch = math.MaxUint32

// A clock holds, for each slot, the last epoch that is known to have happened.
type clock []epoch

func (c clock) knows(slot int32, e epoch) bool { return int(slot) < len(c) && e <= c[slot] }

// raise takes in another clock, which is no longer than c.
func (c clock) raise(other clock) {
	for i, e := range other {
		c[i] = max(c[i], e)
	}
}

// A slot is one position in all clocks. Threads hand slots on, so that clocks stay short.
type slot struct {
	owner *thread // nil once it has ended
	last  epoch
}

type thread struct {
	author
	clock  clock
	now    epoch // 0 after a release: the next access begins a new epoch
	number int32 // in state.authors, from its first access
}

// An author is what is kept of a thread for the sake of its accesses, which outlast it.
type author struct {
	id     Thread
	origin Context
	slot   int32 // noSlot until the first access
}

// endEpoch follows whatever shows t's clock to others, who must not learn of its later accesses.
func (t *thread) endEpoch() { t.now = 0 }

func (s *state) thread(id Thread) *thread {
	if s.lastThread == nil || s.lastThread.id != id {
		if s.threads[id] == nil {
			s.threads[id] = &thread{author: author{id: id, slot: noSlot}}
		}
		s.lastThread = s.threads[id]
	}
	return s.lastThread
}

func (s *state) beginEpoch(t *thread) {
	if t.slot == noSlot {
		s.takeSlot(t)
	}
	s.epochs++
	t.now, t.clock[t.slot], s.slots[t.slot].last = s.epochs, s.epochs, s.epochs
}

// takeSlot gives t a slot. Whoever learns of t's epochs will take the slot's earlier ones
// to have happened too, so it must be new, or one whose epochs t already knows.
func (s *state) takeSlot(t *thread) {
	for t.slot = 0; int(t.slot) < len(s.slots); t.slot++ {
		if old := s.slots[t.slot]; old.owner == nil && t.clock.knows(t.slot, old.last) {
			break
		}
	}
	if int(t.slot) == len(s.slots) {
		s.slots = append(s.slots, slot{})
	}
	s.slots[t.slot].owner = t
	s.widen(&t.clock, int(t.slot)+1)
	t.number = int32(len(s.authors))
	s.authors = append(s.authors, t.author)
}

func (s *state) widen(c *clock, slots int) {
	if len(*c) < slots {
		s.bytes -= bytesOf(*c)
		*c = slices.Grow(*c, slots-len(*c))[:slots] // clocks never shrink, so the rest is zero
		s.bytes += bytesOf(*c)
	}
}

func (s *state) join(into *clock, from clock) {
	s.widen(into, len(from))
	into.raise(from)
}

// publish adds all that t has done to c.
func (s *state) publish(c *clock, t *thread) {
	s.join(c, t.clock)
	t.endEpoch()
}
