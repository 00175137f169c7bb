package live

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// A Worker is one processor's way into an engine. One thread uses it at a time.
// Its caches keep most events away from what other processors write.
type Worker struct {
	engine uintptr
	thread uintptr // whose accesses are checked
	serial uint32  // the engine's
	lane   uint32

	children  uintptr // the cache of contexts
	childMask uintptr

	next, end, reserve uintptr // memory
	unique             uint64  // the last number that it gave out
	node, lastNode     Context // unused
	freed              uintptr // objects
	freedCount         int

	scratch [maxSlots]epoch
	regions [1 << 10]knownRegion
	objects [1 << 11]knownObject
}

// Init prepares the worker with a given number. cache is zeroed memory for its own use, whose size is a power of two and at least [LeastCache].
func (w *Worker) Init(number uint32, cache, size uintptr) {
	w.lane, w.unique = number%lanes, uint64(number)<<48
	w.children, w.childMask = cache, size/unsafe.Sizeof(knownChild(0))-1
}

// Attach makes w work on e, which the caller has retained.
func (w *Worker) Attach(e *Engine) {
	if e.serial>>serialBits != w.serial>>serialBits {
		clear(offheap.Slice[knownChild](w.children, int(w.childMask)+1))
	}
	w.engine, w.serial, w.thread = uintptr(unsafe.Pointer(e)), e.serial, 0
	w.next, w.end, w.reserve, w.node, w.lastNode, w.freed, w.freedCount = 0, 0, 0, 0, 0, 0, 0
	clear(w.regions[:])
}

// Engine returns what w was last attached to.
//
//go:nosplit
func (w *Worker) Engine() *Engine { return offheap.At[Engine](w.engine) }

// Run says whose accesses follow.
//
//go:nosplit
func (w *Worker) Run(t *Thread) { w.thread = uintptr(unsafe.Pointer(t)) }

//go:nosplit
func (w *Worker) running() *Thread { return offheap.At[Thread](w.thread) }

func (w *Worker) newNumber() uint64 {
	w.unique++
	return w.unique
}
