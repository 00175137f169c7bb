// Package live is FastTrack for a running program: each access is checked by the thread that makes it.
//
// Threads share the shadow of memory without locks. That is true because a stamp is one word, which says all
// there is to say of one access. Threads that update a cell at once can lose a stamp, and so a race, but every
// stamp that they see is of an access that happened. Edges are never lost: an object has a lock.
//
// The package does no I/O and has no globals. It never allocates from Go's heap and never stores a pointer after
// Init; see package offheap. Only the functions marked nosplit may run on a goroutine's own stack.
package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// A Host is what the engines need of the system. Any thread may call it.
type Host interface {
	// Map returns the address of size bytes, aligned to 64, or 0.
	Map(size uintptr) uintptr
	Unmap(addr, size uintptr)
	// Yield lets other threads run, while one of them holds a lock.
	Yield()
	// Report is told of each race as it is found. The contexts are e's.
	Report(e *Engine, r Race)
}

// A Kind says what an access does.
type Kind uint8

// The kinds of access. Atomic combines with Read or Write.
const (
	Read   Kind = 0
	Write  Kind = 1
	Atomic Kind = 2
)

// An Access is one side of a race.
type Access struct {
	Thread   uint64
	Kind     Kind
	Context  Context
	Origin   Context // where the thread was started, or 0
	Finished bool    // the thread had ended when the race was found
}

// A Race is two conflicting accesses that nothing orders.
type Race struct {
	Addr              uint64 // the first byte, within one 8-byte word, that both touch
	Current, Previous Access
}

// An Engine knows one window. The next gets a new one, so a thread that was held up in the
// middle of an event finishes it where it began, and disturbs nothing.
type Engine struct {
	system uintptr
	serial uint32
	full   atomic.Bool
	groups atomic.Uint32 // above the group of each of its workers
	root   branch
	_      [cacheLine]byte

	users    atomic.Int32
	grants   atomic.Int32
	annexes  atomic.Int32
	nodeRuns atomic.Int32
	store
	_ [cacheLine]byte

	turns [64]spinLock // by page; see [Worker.AccessInTurn]
	_     [cacheLine]byte

	slots
	roots [1 << 8]atomic.Uint32 // of the tree of contexts, by a hash of the pc

	nodes [maxContexts / nodesInRun]uintptr // last, since it need not be cleared
}

const (
	cacheLine = 64

	// These are at least ThreadSanitizer's, which has 256 slots and starts afresh after 4 million releases.
	maxSlots    = 256
	maxGrants   = 1 << 18
	maxContexts = 1 << contextBits
)

// NewEngine returns an engine that knows nothing and has one user, or nil if there is no memory.
func (s *System) NewEngine() *Engine {
	first := s.take(smallChunk)
	if first == 0 {
		return nil
	}
	e := offheap.At[Engine](first + cacheLine)
	clear(offheap.Slice[byte](first+cacheLine, int(unsafe.Offsetof(e.nodes))))
	e.system, e.serial = uintptr(unsafe.Pointer(s)), uint32(s.engines.Add(1))
	e.chunks, e.next, e.end = first, first+cacheLine+roundUp(unsafe.Sizeof(*e)), first+smallChunk
	e.used = smallChunk
	e.users.Store(1)
	return e
}

func (e *Engine) sys() *System { return offheap.At[System](e.system) }

// Serial counts the engines of a system, from 1.
//
//go:nosplit
func (e *Engine) Serial() uint32 { return e.serial }

// Retain adds a user.
func (e *Engine) Retain() { e.users.Add(1) }

// Release takes a user away. With the last, the engine's memory goes.
func (e *Engine) Release() {
	if e.users.Add(-1) == 0 {
		e.sys().giveBack(e.chunks)
	}
}

// Full reports whether e has reached a limit, and should be replaced. Until then it may miss races.
//
//go:nosplit
func (e *Engine) Full() bool { return e.full.Load() }

// A spinLock guards a few instructions.
type spinLock struct{ held atomic.Int32 }

func (l *spinLock) lock(s *System) {
	for tries := 0; l.held.Load() != 0 || !l.held.CompareAndSwap(0, 1); tries++ {
		s.pause(tries)
	}
}

func (l *spinLock) unlock() { l.held.Store(0) }

// pause gives way once a wait is so long that the holder is probably not running.
func (s *System) pause(tries int) {
	if tries > 2000 {
		s.host.Yield()
	}
}
