// Package held keeps what a report says of an access besides its stack: the locks that its goroutine had, and its labels.
//
// Each different [Note] is stored once, so an access carries only a small number. All of it is free of pointers and locks.
package held

// Most is how many locks of a goroutine are known.
const Most = 4

// A Place is where a lock was taken: twice an offset in the program's code, plus 1 if it was for reading.
type Place uint32

// PlaceAt returns the place at an offset, which is 0 if that is not known.
//
//go:nosplit
func PlaceAt(offset uintptr, shared bool) Place {
	if offset >= 1<<31 {
		offset = 0
	}
	if shared {
		return Place(offset<<1 | 1)
	}
	return Place(offset << 1)
}

// Offset returns that in the code, or 0.
func (p Place) Offset() uintptr { return uintptr(p >> 1) }

// Shared reports whether the lock was taken for reading.
func (p Place) Shared() bool { return p&1 != 0 }

// A Set is the locks that a goroutine has taken in one era: a time in which every edge is seen.
type Set struct {
	Locks  [Most]uint32 // the low bits of each address, in the order that they were taken
	Places [Most]Place
	era    uint16
	Note   ID     // of all this, unless it is Stale
	Labels Labels // likewise, unless it is UnreadLabels
	count  uint8
	whole  bool // it has no other lock
}

// Enter must come before each use of s. whole says that a goroutine which has had no edge in the era has no lock.
//
//go:nosplit
func (s *Set) Enter(era uint16, whole bool) {
	if s.era != era {
		s.Begin(era, whole)
	}
}

// Begin empties s.
//
//go:nosplit
func (s *Set) Begin(era uint16, whole bool) {
	s.era, s.count, s.whole, s.Note, s.Labels = era, 0, whole, Stale, UnreadLabels
}

// Add notes that the goroutine has taken a lock.
//
//go:nosplit
func (s *Set) Add(lock uintptr, at Place) Step {
	step := s.step(true, uint32(at))
	if s.Note = Stale; s.count >= Most {
		s.whole = false
		return step
	}
	s.Locks[s.count], s.Places[s.count] = uint32(lock), at
	s.count++
	return step
}

// Remove notes that the goroutine gives up a lock, and reports whether it was known to have that.
//
//go:nosplit
func (s *Set) Remove(lock uintptr) (step Step, had bool) {
	for i := int(s.count) - 1; i >= 0; i-- {
		if s.Locks[i%Most] != uint32(lock) {
			continue
		}
		step = s.step(false, uint32(i))
		for s.count--; i < int(s.count); i++ {
			s.Locks[i%Most], s.Places[i%Most] = s.Locks[(i+1)%Most], s.Places[(i+1)%Most]
		}
		s.Note = Stale
		return step, true
	}
	return 0, false
}

// Doubt forgets a lock that another goroutine may have unlocked.
func (s *Set) Doubt(lock uint32) {
	s.Remove(uintptr(lock))
	s.whole = false
}

// IsWhole reports whether the goroutine has no lock but those that are known.
//
//go:nosplit
func (s *Set) IsWhole() bool { return s.whole }

// Relabel says that the goroutine's labels have changed.
func (s *Set) Relabel() { s.Note, s.Labels = Stale, UnreadLabels }

// Count returns how many locks are known.
//
//go:nosplit
func (s *Set) Count() int { return int(min(s.count, Most)) }

// Describe returns the note for an access that is made now.
func (s *Set) Describe() Note {
	n := Note{Count: s.count, Partial: !s.whole, Labels: s.Labels}
	copy(n.Places[:], s.Places[:s.Count()])
	return n
}

// Common returns the index in a of a lock that keeps an access under it apart from one under b's, or -1.
func Common(a, b *[Most]uint32, aNote, bNote *Note) int {
	for i := range int(aNote.Count) {
		for j := range int(bNote.Count) {
			if a[i] == b[j] && (!aNote.Places[i].Shared() || !bNote.Places[j].Shared()) {
				return i
			}
		}
	}
	return -1
}
