package hold

// Locks is the set of locks that a goroutine took inside one window and still has. A hold under one would delay others too.
// It has little room, since it is part of every goroutine: it knows two locks by a hash, and counts the rest.
type Locks struct {
	known  [2]uint16 // 0 if free
	more   uint8
	window uint8 // the end of its number; to take an old window for the present one only forgoes holds
}

//go:nosplit
func hashOf(lock uintptr) uint16 { return uint16(uint64(lock)*0x9e3779b97f4a7c15>>48) | 1 }

// Add notes that the goroutine has taken a lock in the window with some number.
//
//go:nosplit
func (l *Locks) Add(window uint32, lock uintptr) {
	if l.window != uint8(window) {
		*l = Locks{window: uint8(window)} // it may have unlocked anything between the windows
	}
	switch {
	case l.known[0] == 0:
		l.known[0] = hashOf(lock)
	case l.known[1] == 0:
		l.known[1] = hashOf(lock)
	case l.more < 255:
		l.more++
	}
}

// Remove notes that the goroutine gives up a lock, which it may have taken before the window.
//
//go:nosplit
func (l *Locks) Remove(lock uintptr) {
	switch hash := hashOf(lock); {
	case l.known[1] == hash:
		l.known[1] = 0
	case l.known[0] == hash:
		l.known[0] = 0
	case l.more > 0 && l.more < 255: // a count that has overflowed stays
		l.more--
	}
}

// Any reports whether the goroutine has a lock that it took in the window.
func (l *Locks) Any(window uint32) bool {
	return l.window == uint8(window) && (l.known != [2]uint16{} || l.more > 0)
}
