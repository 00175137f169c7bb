package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// An object is something that threads synchronise on. A release locks it. An acquire only reads it: a release
// that is under way has not yet taken effect, so it does no harm to see a part of that.
type object struct {
	link                  // next is in its chain too
	turns    atomic.Int64 // odd while it is locked; it keeps growing when the object is used again
	addr     uint64       // 0 while it is free
	includes uint64       // the version of a thread's clock that its own is known to include
	clock    atomic.Uintptr
	width    atomic.Int32 // set after clock
	room     int32
	marked   atomic.Bool
}

// chains lists the objects of a page.
type chains struct {
	lock  spinLock
	first [7]uintptr
}

// A knownObject is a worker's note of an object. While that has not turned, the thread knows all that it holds.
type knownObject struct {
	life   uint64
	turns  int64
	object uintptr
	serial uint32
	tag    uint32 // of its address, which spares a look at the wrong object
}

const maxKnownObjects = 1 << 11

//go:nosplit
func (w *Worker) knownObject(addr uint64) *knownObject {
	return offheap.At[knownObject](w.objects + uintptr(addr*spread/(1<<64/maxKnownObjects))&w.objectMask*unsafe.Sizeof(knownObject{}))
}

func (w *Worker) object(addr uint64) (*object, *knownObject) {
	k := w.knownObject(addr)
	if o := offheap.At[object](k.object); k.serial == w.serial && k.tag == uint32(addr) && o.addr == addr {
		return o, k
	}
	*k = knownObject{object: w.findObject(addr), serial: w.serial, tag: uint32(addr)}
	return offheap.At[object](k.object), k
}

// LikelyObject returns where the object at addr probably is, with its clock after it. It is only for prefetching.
//
//go:nosplit
func (w *Worker) LikelyObject(addr uint64) uintptr { return w.knownObject(addr).object }

const spread = 0x9e3779b97f4a7c15

func (w *Worker) findObject(addr uint64) uintptr {
	c := offheap.At[chains](w.install(w.region(addr).chainsOf(pageIndex(addr)), unsafe.Sizeof(chains{})))
	c.lock.lock(w.Engine().sys())
	first := &c.first[uint32(addr%pageSize/wordSize)%uint32(len(c.first))]
	at := *first
	for at != 0 && offheap.At[object](at).addr != addr {
		at = offheap.At[object](at).next
	}
	if at == 0 {
		at = w.newObject()
		o := offheap.At[object](at)
		o.addr, o.next, *first = addr, *first, at
	}
	c.lock.unlock()
	return at
}

func (o *object) epochs() []epoch {
	width := int(o.width.Load())
	return offheap.Slice[epoch](o.clock.Load(), width)
}

// Holds reports whether addr has been released.
func (w *Worker) Holds(addr uint64) bool {
	o, _ := w.object(addr)
	return o.includes != 0
}

// Mark sets a flag on the object at addr, whose meaning is the caller's.
func (w *Worker) Mark(addr uint64) {
	if o, _ := w.object(addr); !o.marked.Load() {
		o.marked.Store(true)
	}
}

// Marked reports whether [Worker.Mark] was called for addr.
func (w *Worker) Marked(addr uint64) bool {
	o, _ := w.object(addr)
	return o.marked.Load()
}

// Free objects keep their clocks.
func (w *Worker) newObject() uintptr {
	if at := w.spareObjects.take(w.Engine(), &w.Engine().spareObjects); at != 0 {
		return at
	}
	return w.alloc(unsafe.Sizeof(object{}))
}

// freeObjects forgets the objects of a page that lie in [addr, end).
func (w *Worker) freeObjects(c *chains, addr, end uint64) {
	e := w.Engine()
	c.lock.lock(e.sys())
	for i := range c.first {
		for link := &c.first[i]; *link != 0; {
			at, o := *link, offheap.At[object](*link)
			if o.addr < addr || o.addr >= end {
				link = &o.next
				continue
			}
			*link = o.next
			o.addr, o.includes, o.width, o.marked = 0, 0, atomic.Int32{}, atomic.Bool{}
			w.spareObjects.put(e, &e.spareObjects, at)
		}
	}
	c.lock.unlock()
}
