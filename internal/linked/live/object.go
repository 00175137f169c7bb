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
	buckets  atomic.Uint32 // a bit for each that is in use
}

// chains lists the objects of a page.
type chains struct {
	words uint64 // a bit for each that has some, which spares a walk through objects that are not in the cache
	lock  spinLock
	first [6]uintptr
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
func (k *knownObject) get() *object { return offheap.At[object](k.object) }

// The notes of a word's buckets lie side by side.
//
//go:nosplit
func (w *Worker) knownObject(addr uint64) *knownObject {
	return offheap.At[knownObject](w.objects + uintptr(addr/4*spread/(1<<64/maxKnownObjects)^addr%4)&w.objectMask*unsafe.Sizeof(knownObject{}))
}

// cached returns the note of the object at addr, or nil.
//
//go:nosplit
func (w *Worker) cached(addr uint64) *knownObject {
	if k := w.knownObject(addr); k.serial == w.serial && k.tag == uint32(addr) && k.get().addr == addr {
		return k
	}
	return nil
}

// object returns the note of the object at addr, which it makes if there is none.
func (w *Worker) object(addr uint64) *knownObject {
	k := w.cached(addr)
	if k == nil {
		k = w.knownObject(addr)
		*k = knownObject{object: w.findObject(addr), serial: w.serial, tag: uint32(addr)}
	}
	return k
}

// LikelyObject returns where the object at addr probably is, with its clock after it. It is only for prefetching.
//
//go:nosplit
func (w *Worker) LikelyObject(addr uint64) uintptr { return w.knownObject(addr).object }

const spread = 0x9e3779b97f4a7c15

func (w *Worker) findObject(addr uint64) uintptr {
	c := offheap.At[chains](w.install(w.region(addr).chainsOf(pageIndex(addr)), unsafe.Sizeof(chains{})))
	c.lock.lock(w.Engine().sys())
	first, bit := &c.first[uint32(wordIndex(addr))%uint32(len(c.first))], uint64(1)<<wordIndex(addr)
	at := *first
	if c.words&bit == 0 {
		at, c.words = 0, c.words|bit
	}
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

//go:nosplit
func (o *object) epochs() []epoch {
	width := int(o.width.Load())
	return offheap.Slice[epoch](o.clock.Load(), width)
}

// A word may have buckets: objects at its next three bytes, to which its stores are released by their value.

// AddBucket must come before a release to addr+bucket.
func (w *Worker) AddBucket(addr, bucket uint64) {
	if o := w.object(addr).get(); o.buckets.Load()>>bucket&1 == 0 {
		o.buckets.Or(1 << bucket)
	}
}

// Sources returns a bit for each object, from addr on, that a load of a value in some bucket must acquire. For 0 that is any value.
func (w *Worker) Sources(addr, bucket uint64) uint32 { return w.object(addr).get().sources(bucket) }

//go:nosplit
func (o *object) sources(bucket uint64) uint32 {
	// Once anything has been released to the word itself, such as an Add, a value may stem from any store.
	if bucket == 0 || o.includes != 0 {
		return o.buckets.Load() | 1
	}
	return o.buckets.Load() & (1 << bucket)
}

// Free objects keep their clocks. They were freed long ago, so the next is fetched ahead.
func (w *Worker) newObject() uintptr {
	at := w.spareObjects.take(w.Engine(), &w.Engine().spareObjects)
	if at == 0 {
		return w.alloc(unsafe.Sizeof(object{}))
	}
	if next := offheap.At[object](w.spareObjects.first); next != nil {
		prefetch(next.next, cacheLine)
		prefetch(next.clock.Load(), uintptr(next.room)*unsafe.Sizeof(epoch(0)))
	}
	return at
}

// freeObjects forgets the objects of a page that lie in the words of [addr, end).
func (w *Worker) freeObjects(c *chains, addr, end uint64) {
	e, words := w.Engine(), ^uint64(0)>>(63-wordIndex(end-1))&(^uint64(0)<<wordIndex(addr))
	c.lock.lock(e.sys())
	words, c.words = words&c.words, c.words&^words
	const chain = 0x1041041041041041 // the words of the first
	for i, first := range c.first {
		if words&(uint64(chain)<<i) != 0 {
			prefetch(first, cacheLine)
		}
	}
	for i := range c.first {
		for link := &c.first[i]; *link != 0 && words&(uint64(chain)<<i) != 0; {
			at, o := *link, offheap.At[object](*link)
			if words>>wordIndex(o.addr)&1 == 0 {
				link = &o.next
				continue
			}
			*link = o.next
			o.addr, o.includes, o.width, o.buckets = 0, 0, atomic.Int32{}, atomic.Uint32{}
			w.spareObjects.put(e, &e.spareObjects, at)
		}
	}
	c.lock.unlock()
}
