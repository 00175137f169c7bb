package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
)

// rptAllocations says where the objects of a span were allocated, if that was in the window of one engine. The contexts lie in
// that engine's memory. Every allocation in its window writes one, so none is left over from an object that was freed.
type rptAllocations struct {
	contexts uintptr
	serial   atomic.Uint32
	room     uint32
}

// A block that several small objects share has a context for each part.
const (
	tinyParts = 4
	tinyPart  = maxTinySize / tinyParts
)

//go:nosplit
func (o *rptAllocations) list() []live.Context {
	return offheap.Slice[live.Context](o.contexts, int(o.room))
}

// allocationIndex returns the place of the context for addr, and how many s needs.
//
//go:nosplit
func allocationIndex(s *mspan, addr uintptr) (index, room uintptr) {
	if s.spanclass == tinySpanClass {
		return (addr - s.base()) / tinyPart, uintptr(s.nelems) * tinyParts
	}
	return s.objIndex(addr), uintptr(s.nelems)
}

// setAllocation records the context of the new object at addr, which may be 0. Only the P that allocates from a span calls it.
func (c *checker) setAllocation(addr uintptr, context live.Context) {
	s := spanOfHeap(addr)
	if s == nil || c != nil && c.window != 0 && c.trySetAllocation(addr, context) {
		return
	}
	o := &s.rptAllocations
	// Go uses a span's record again for objects of other sizes. If it kept the longest list, those would come to be half of the heap's size.
	reused := context != 0 && o.serial.Load() == c.worker.Engine().Serial()
	if o.serial.Store(0); reused {
		c.worker.Put(o.contexts, uintptr(o.room)*unsafe.Sizeof(context))
	}
	_, room := allocationIndex(s, addr)
	if size := room * unsafe.Sizeof(context); context != 0 && size <= live.MaxBlock && c.worker.Ready() {
		o.contexts, o.room = c.worker.Take(size), uint32(room)
		o.serial.Store(c.worker.Engine().Serial())
		c.trySetAllocation(addr, context)
	}
}

// trySetAllocation is setAllocation if the span has its list, and reports whether it has.
//
//go:nosplit
func (c *checker) trySetAllocation(addr uintptr, context live.Context) bool {
	s := spanOfUnchecked(addr)
	o := &s.rptAllocations
	index, room := allocationIndex(s, addr)
	if o.serial.Load() != c.worker.Engine().Serial() || uintptr(o.room) != room {
		return false
	}
	list := o.list()
	if list[index] = context; s.spanclass != tinySpanClass {
		return true
	}
	for i := index + 1; i%tinyParts != 0; i++ { // until a later object takes those
		list[i] = context
	}
	if addr%tinyPart != 0 {
		list[index] = 0 // it shares this part
	}
	return true
}

// An allocation is an object, and where it was allocated.
type allocation struct {
	base, size uintptr
	context    live.Context // 0 if that is not known
}

// allocationOf is for an object that is alive, and an engine that the caller has retained.
func allocationOf(e *live.Engine, addr uintptr) (o allocation) {
	s := spanOfHeap(addr)
	if s == nil || e == nil {
		return o
	}
	all := &s.rptAllocations
	if all.serial.Load() != e.Serial() {
		return o
	}
	list := all.list()
	if index, _ := allocationIndex(s, addr); all.serial.Load() == e.Serial() && index < uintptr(len(list)) { // a later window may have given it another
		o = allocation{s.base() + s.objIndex(addr)*s.elemsize, s.elemsize, list[index]}
	}
	return o
}
