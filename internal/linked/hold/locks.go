package hold

// Locks is the set of locks that a goroutine took inside one window and still has. A hold under one would delay others too.
// It has little room, since it is part of every goroutine: it knows a few locks, and counts the rest.
type Locks struct {
	// Known has the low bits of each address, plus [Shared] if the lock is held for reading. A free place is 0.
	Known [3]uint32
	more  uint8
}

// Shared is added to the address of a lock that is held for reading.
const Shared = 1

// Add notes that the goroutine has taken a lock.
//
//go:nosplit
func (l *Locks) Add(lock uintptr) {
	for i := range l.Known {
		if l.Known[i] == 0 && uint32(lock) != 0 {
			l.Known[i] = uint32(lock)
			return
		}
	}
	l.more = min(l.more, 254) + 1
}

// Remove notes that the goroutine gives up a lock, which it may have taken before the window.
//
//go:nosplit
func (l *Locks) Remove(lock uintptr) {
	for i := range l.Known {
		if l.Known[i] == uint32(lock) && uint32(lock) != 0 {
			l.Known[i] = 0
			return
		}
	}
	if l.more > 0 && l.more < 255 { // a count that has overflowed stays
		l.more--
	}
}

// Any reports whether the goroutine has a lock that it took in the window.
//
//go:nosplit
func (l *Locks) Any() bool { return *l != Locks{} }

// Overflows reports whether it has more than are known.
func (l *Locks) Overflows() bool { return l.more > 0 }
