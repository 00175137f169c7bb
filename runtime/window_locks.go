package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// A hold under a lock would delay others too. The window sees the locks that are taken inside it, and their owners are not held.
// Any other lock may belong to a held goroutine, so nobody is held while a goroutine waits for one of those.

// takenInWindow holds, by a hash, the semaphores of locks that had one owner at some time in the window.
// No goroutine has had those since before it. A collision only ends a hold early.
var takenInWindow [1 << 10]atomic.Int64

//go:nosplit
func takenEntry(semaphore uintptr) (*atomic.Int64, int64) {
	return &takenInWindow[uint64(semaphore)*0x9e3779b97f4a7c15>>54], int64(semaphore) ^ int64(aimer().Engine.Window())<<48
}

//go:nosplit
func noteTaken(semaphore uintptr) {
	if entry, value := takenEntry(semaphore); entry.Load() != value {
		entry.Store(value)
	}
}

// noteLock is told of an edge on p that takes or gives up a lock. r has entered the window.
//
//go:nosplit
func noteLock(r *aim.Goroutine, p, effect uintptr) {
	switch r.Lock(p, effect); {
	case !aimer().IsKeen(): // no hold is likely, and the entry is seldom in the cache
	case effect == protocol.Lock:
		noteTaken(p + aim.MutexSemaphore)
	case effect == protocol.WriteLocks: // the inner Mutex is in the set already
		noteTaken(p)
	}
}

// mayWaitForHeld reports whether a goroutine that waits on a semaphore, for some reason, may be waiting for a held one.
func mayWaitForHeld(semaphore uintptr, reason waitReason) bool {
	entry, value := takenEntry(semaphore)
	return reason.isMutexWait() && entry.Load() != value
}

// rptWaits is called in a window, when a goroutine has queued for a semaphore and is about to park.
func rptWaits(semaphore uintptr, reason waitReason) {
	if isAimed() && !isPatient() && mayWaitForHeld(semaphore, reason) {
		breakHolds()
	}
}

// anyoneWaits reports whether a goroutine may be waiting for a lock that was taken before the window.
func anyoneWaits() (waits bool) {
	patience := 1 << 10 // semaphores; with more, the answer is yes
	for i := 0; i < len(semtable) && !waits; i++ {
		if root := &semtable[i].root; root.nwait.Load() != 0 {
			lock(&root.lock)
			waits = waitsIn(root.treap, &patience)
			unlock(&root.lock)
		}
	}
	return waits
}

func waitsIn(s *sudog, patience *int) bool {
	if s == nil {
		return false
	}
	*patience--
	return *patience < 0 || mayWaitForHeld(s.elem.uintptr(), s.g.waitreason) || waitsIn(s.prev, patience) || waitsIn(s.next, patience)
}

// lockClass returns a number that the same lock has in every object of one type.
func lockClass(addr uintptr) uint16 {
	if s := spanOfHeap(addr); s != nil {
		addr = uintptr(s.spanclass)<<16 ^ (addr - s.base() - s.objIndex(addr)*s.elemsize)
	}
	return uint16(uint64(uint32(addr)) * 0x9e3779b97f4a7c15 >> 48)
}
