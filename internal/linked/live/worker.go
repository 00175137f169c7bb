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
	group  uint32  // of processors; see [groups]

	vectors bool // the system's

	salt knownChild // the engine's, so that the contexts of earlier ones are not found

	// The caches, each with its number of entries less one.
	children, childMask uintptr
	regions, regionMask uintptr
	objects, objectMask uintptr

	next, end, reserve uintptr // memory
	unique             uint64  // the last number that it gave out
	node, lastNode     Context // unused

	spareObjects pool
	spareBlocks  [blockSizes]pool

	scratch [maxSlots]epoch
}

// Caches gives the number of entries in each of a worker's caches. They are powers of two.
type Caches struct{ children, regions, objects uintptr }

// CachesWithin returns the largest caches that take at most so many bytes, or else the smallest that work.
func CachesWithin(bytes uintptr) Caches {
	k := Caches{1 << 16, 1 << 10, maxKnownObjects}
	for k.Size() > bytes && k.children > leastChildren {
		k.children /= 2
		k.regions, k.objects = min(k.regions, k.children/4), min(k.objects, k.children/4)
	}
	return k
}

// Size returns the bytes that k takes.
func (k Caches) Size() uintptr {
	return k.children*unsafe.Sizeof(knownChild(0)) + k.regions*unsafe.Sizeof(knownRegion{}) + k.objects*unsafe.Sizeof(knownObject{})
}

// Init prepares the worker with a given number, from 1. memory is k.Size() zero bytes for its own use.
func (w *Worker) Init(number uint32, k Caches, memory uintptr) {
	w.group, w.unique = (number+groups-1)%groups, uint64(number)<<48
	w.children, w.childMask = memory, k.children-1
	w.regions, w.regionMask = w.children+k.children*unsafe.Sizeof(knownChild(0)), k.regions-1
	w.objects, w.objectMask = w.regions+k.regions*unsafe.Sizeof(knownRegion{}), k.objects-1
}

// Attach makes w work on e, which the caller has retained.
func (w *Worker) Attach(e *Engine) {
	for used := e.groups.Load(); used <= w.group && !e.groups.CompareAndSwap(used, w.group+1); {
		used = e.groups.Load()
	}
	w.salt = knownChild(Path(0).To(uintptr(e.serial)).To(0))
	w.engine, w.serial, w.thread = uintptr(unsafe.Pointer(e)), e.serial, 0
	w.vectors = e.sys().vectors
	w.next, w.end, w.reserve, w.node, w.lastNode = 0, 0, 0, 0, 0
	w.spareObjects, w.spareBlocks = pool{}, [blockSizes]pool{}
	clear(offheap.Slice[knownRegion](w.regions, int(w.regionMask)+1))
}

// Engine returns what w was last attached to.
//
//go:nosplit
func (w *Worker) Engine() *Engine { return offheap.At[Engine](w.engine) }

// Run says whose accesses follow.
//
//go:nosplit
func (w *Worker) Run(t *Thread) { w.thread = uintptr(unsafe.Pointer(t)) }

// Running returns what Run was last given.
//
//go:nosplit
func (w *Worker) Running() *Thread { return offheap.At[Thread](w.thread) }

//go:nosplit
func (w *Worker) newNumber() uint64 {
	w.unique++
	return w.unique
}
