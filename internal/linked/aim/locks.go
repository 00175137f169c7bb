package aim

import (
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// These follow package sync. Were they wrong, aiming would only guess worse, and there would be fewer holds.
const (
	MutexSemaphore  = 4 // from the start of a Mutex
	writerSemaphore = 8 // from the start of an RWMutex
	readerSemaphore = 12
)

// LockAt returns the address of the lock whose edge on addr has some effect.
//
//go:nosplit
func LockAt(addr, effect uintptr) uintptr {
	switch effect {
	case protocol.ReadLocks:
		return addr - readerSemaphore
	case protocol.ReadUnlocks:
		return addr - writerSemaphore
	}
	return addr
}

// Lock goes with an edge on addr that takes or gives up a lock. g has entered the window.
//
//go:nosplit
func (g *Goroutine) Lock(addr, effect uintptr) {
	switch effect {
	case protocol.Lock:
		g.Locks.Add(addr)
	case protocol.Unlock:
		g.Locks.Remove(addr)
	case protocol.ReadLocks:
		g.Locks.Add(addr - readerSemaphore + hold.Shared)
	case protocol.ReadUnlocks:
		g.Locks.Remove(addr - writerSemaphore + hold.Shared)
	}
}

// Classes is a set of classes of lock. Each object has its own mutex, so a field cannot go by addresses.
// A class is a number that the same lock has in every object of one type.
type Classes uint64

// anyClass stands for a lock that only the source tells of. It is taken to be whichever a partner has.
const anyClass = ^Classes(0)

func classOf(class uint16) Classes { return 1 << (class % 64) }

// Held is the locks that a goroutine has.
type Held struct{ Any, Exclusive Classes }

// Add adds an entry of [hold.Locks].
func (h *Held) Add(lock uint32, class uint16) {
	if h.Any |= classOf(class); lock&hold.Shared == 0 {
		h.Exclusive |= classOf(class)
	}
}

// guarding returns those that count for an access.
func (h Held) guarding(key useKey) Classes {
	if key.writes() {
		return h.Exclusive
	}
	return h.Any
}

//go:nosplit
func isNear(a, b uint32) bool { return a-b+nearby < 2*nearby }

// hashLocks returns hashes of two of the locks, each with its bit of [hold.Shared]. near says that one is most likely the object's own.
func hashLocks(locks *hold.Locks, addr uintptr) (hashes uint16, near bool) {
	for _, lock := range locks.Known {
		if own := isNear(uint32(addr), lock); lock != 0 && (own || hashes>>8 == 0) {
			hashes = hashes<<8 | uint16((lock>>1)*0x9e3779b1>>25%126+1)<<1 | uint16(lock&hold.Shared)
			near = near || own
		}
	}
	return hashes, near
}

// unknownLocks stands for those of a goroutine that may have taken some before the window.
const unknownLocks = 0xffff

// exclude reports whether two accesses may have held a lock that kept them apart.
func exclude(a, b uint16) bool {
	for _, x := range [...]uint8{uint8(a), uint8(a >> 8)} {
		for _, y := range [...]uint8{uint8(b), uint8(b >> 8)} {
			if x != 0 && x>>1 == y>>1 && x&y&hold.Shared == 0 {
				return true
			}
		}
	}
	return a == unknownLocks || b == unknownLocks
}
