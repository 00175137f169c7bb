package held

import "sync/atomic"

// A Note describes an access. Its zero value is that of one with no lock and no label.
type Note struct {
	Places  [Most]Place
	Labels  Labels
	Count   uint8
	Partial bool // the goroutine may have had other locks too
}

// An ID names a note.
type ID uint16

// The IDs that need no table.
const (
	Bare    ID = iota // the zero note
	Unknown           // nothing is known
	firstID

	// IDs is above all of them but Stale. No code lies at so low an address.
	IDs      = 1 << 14
	Stale ID = 1<<16 - 1
)

// An index finds the entries of a table by their hashes. Two threads may add the same entry, which only wastes room.
type index[Slots [2 * IDs]atomic.Uint32 | [2 * labelSets]atomic.Uint32] struct {
	slots Slots
	used  atomic.Int32
}

// find returns the number, from 1, of the entry that same accepts. If there is none it has fill make one, or returns 0.
func (x *index[Slots]) find(hash uint64, room int32, same, fill func(number uint32) bool) uint32 {
	const probes = 16
	for i := range uint32(probes) {
		slot := &x.slots[(uint32(hash>>32)+i)%uint32(len(x.slots))]
		number := slot.Load()
		if number != 0 && same(number) {
			return number
		} else if number != 0 {
			continue
		}
		if x.used.Load() >= room {
			return 0
		}
		if number = uint32(x.used.Add(1)); int32(number) > room || !fill(number) {
			return 0
		}
		slot.CompareAndSwap(0, number)
		return number
	}
	return 0
}

const spread = 0x9e3779b97f4a7c15

// Notes is a table of them. It is ready when it is zero.
type Notes struct {
	index[[2 * IDs]atomic.Uint32]
	list  [IDs]Note
	steps [1 << stepBits]atomic.Uint64 // a [Step], and where it leads
}

// Intern returns the ID of n, or Unknown if the table is full.
func (all *Notes) Intern(n Note) ID {
	switch n {
	case Note{}:
		return Bare
	case Note{Partial: true}:
		return Unknown
	}
	hash := uint64(n.Labels)<<8 | uint64(n.Count)
	for _, p := range n.Places {
		hash = (hash>>32 ^ hash ^ uint64(p)) * spread
	}
	at := func(number uint32) *Note { return &all.list[ID(number)+Unknown] }
	return Unknown + ID(all.find(hash, IDs-int32(firstID), func(number uint32) bool { return *at(number) == n }, func(number uint32) bool {
		*at(number) = n
		return true
	}))
}

// Get returns the note with an ID.
func (all *Notes) Get(id ID) Note {
	if id == Unknown || id >= IDs {
		return Note{Partial: true}
	}
	return all.list[id]
}

// A Step is a change to a set that has a note. The same step always leads to the same note, so that can be cached. 0 is none.
type Step uint64

const stepBits, idBits = 11, 16

//go:nosplit
func (s *Set) step(takes bool, operand uint32) Step {
	if s.Note == Stale || s.Note == Unknown && (s.count > 0 || s.whole || s.Labels != 0) { // the table is full
		return 0
	}
	step := Step(operand)<<32 | Step(s.Note)<<(idBits+2) | 1<<idBits
	if takes {
		step |= 2 << idBits
	}
	return step
}

// After returns the note that a step leads to, or Stale if that is not cached.
//
//go:nosplit
func (all *Notes) After(s Step) ID {
	if known := Step(all.steps[s*spread>>(64-stepBits)].Load()) ^ s; s != 0 && known < IDs {
		return ID(known)
	}
	return Stale
}

// Learn caches where a step has led.
func (all *Notes) Learn(s Step, to ID) {
	if s != 0 {
		all.steps[s*spread>>(64-stepBits)].Store(uint64(s) | uint64(to))
	}
}
