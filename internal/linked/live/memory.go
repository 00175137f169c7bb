package live

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Memory goes from the host to a system in chunks, from there to an engine, and on to its workers in pieces.
const (
	pieceSize  = 16 << 10
	smallChunk = 256 << 10
	HugeChunk  = 2 << 20 // for a large engine: a huge page, where the host has those
	maxSpare   = 4 << 20 // stays mapped, to spare the next window the page faults
)

// A System holds what the engines of a process share.
type System struct {
	host    Host
	vectors bool
	limit   atomic.Uintptr
	used    atomic.Uintptr // by all engines
	engines atomic.Int32

	lock       spinLock
	spare      uintptr // small chunks
	spareBytes uintptr
}

// A chunk heads each mapping.
type chunk struct{ next, size uintptr }

// Init prepares s for use. vectors says that the processor has AVX2.
func (s *System) Init(host Host, vectors bool) {
	s.host, s.vectors = host, vectors
	s.limit.Store(^uintptr(0))
}

// SetLimit sets the bytes at which an engine is full. Full engines take a moment to go, so all together may
// have a third more. Beyond that, [System.NewEngine] and [Worker.Ready] fail.
func (s *System) SetLimit(bytes uintptr) { s.limit.Store(bytes) }

// Trim gives the host all memory that no engine uses.
func (s *System) Trim() {
	s.lock.lock(s)
	addr := s.spare
	s.spare, s.spareBytes = 0, 0
	s.lock.unlock()
	for addr != 0 {
		next := offheap.At[chunk](addr).next
		s.host.Unmap(addr, smallChunk)
		addr = next
	}
}

// Used returns the bytes that all engines hold.
func (s *System) Used() uintptr { return s.used.Load() }

func (s *System) take(size uintptr) (addr uintptr) {
	if used := s.used.Add(size); used-used/4 > s.limit.Load() {
		s.used.Add(-size)
		return 0
	}
	if size == smallChunk {
		s.lock.lock(s)
		if addr = s.spare; addr != 0 {
			s.spare, s.spareBytes = offheap.At[chunk](addr).next, s.spareBytes-size
		}
		s.lock.unlock()
	}
	if addr == 0 {
		if addr = s.host.Map(size); addr == 0 {
			s.used.Add(-size)
			return 0
		}
	}
	*offheap.At[chunk](addr) = chunk{size: size}
	return addr
}

func (s *System) giveBack(addr uintptr) {
	for addr != 0 {
		c := *offheap.At[chunk](addr)
		s.lock.lock(s)
		keep := c.size == smallChunk && s.spareBytes < maxSpare
		if keep {
			offheap.At[chunk](addr).next, s.spare, s.spareBytes = s.spare, addr, s.spareBytes+c.size
		}
		if s.lock.unlock(); !keep {
			s.host.Unmap(addr, c.size)
		}
		s.used.Add(-c.size)
		addr = c.next
	}
}

// A store is an engine's memory.
type store struct {
	lock      spinLock
	chunks    uintptr
	next, end uintptr // the unused part of the newest chunk
	used      uintptr

	spareObjects atomic.Uintptr // batches; see [pool]
	spareBlocks  [blockSizes]atomic.Uintptr
}

// piece returns the address of pieceSize bytes, or 0.
func (e *Engine) piece() (addr uintptr) {
	s := e.sys()
	if e.lock.lock(s); e.end-e.next >= pieceSize || e.grow() {
		addr = e.next
		e.next += pieceSize
	}
	e.lock.unlock()
	return addr
}

func (e *Engine) grow() bool {
	// With no limit, the first window is likely to be a long one.
	s, size := e.sys(), uintptr(smallChunk)
	if (e.used >= maxSpare || e.serial == 1 && e.used > smallChunk && s.limit.Load() == ^uintptr(0)) && s.used.Load()+2*HugeChunk < s.limit.Load() {
		size = HugeChunk
	}
	// Earlier engines may hold the rest for a moment. Replacing a small one would not help.
	if limit := s.limit.Load(); s.used.Load()+size > limit && e.used > limit/4 {
		e.full.Store(true)
	}
	addr := s.take(size)
	if addr == 0 {
		return false
	}
	offheap.At[chunk](addr).next = e.chunks
	e.chunks, e.next, e.end, e.used = addr, addr+cacheLine, addr+size, e.used+size
	return true
}

func roundUp(size uintptr) uintptr { return (size + cacheLine - 1) &^ (cacheLine - 1) }

// Ready makes sure that w has the memory for any one event, and reports whether it has.
// So nothing fails halfway. It must have been true before each call that is not nosplit.
func (w *Worker) Ready() bool {
	if w.reserve == 0 {
		w.reserve = w.Engine().piece()
	}
	return w.reserve != 0
}

// alloc returns the address of size zero bytes, which share no cache line with others.
func (w *Worker) alloc(size uintptr) uintptr {
	if size = roundUp(size); w.end-w.next < size {
		w.next, w.end, w.reserve = w.reserve, w.reserve+pieceSize, 0
	}
	addr := w.next
	w.next += size
	clear(offheap.Slice[byte](addr, int(size)))
	return addr
}

// install returns what a shared link points to. If that is nothing, it first points it to size zero bytes.
func (w *Worker) install(link *atomic.Uintptr, size uintptr) uintptr {
	if link.Load() == 0 {
		link.CompareAndSwap(0, w.alloc(size))
	}
	return link.Load()
}
