package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// An object is something that threads synchronise on. A release locks it. An acquire only reads it: a release
// that is under way has not yet taken effect, so it does no harm to see a part of that.
type object struct {
	turns    atomic.Int64 // odd while it is locked; it keeps growing when the object is used again
	addr     uint64       // 0 while it is free
	includes uint64       // the version of a thread's clock that its own is known to include
	next     uintptr      // in its chain, or among the free ones
	clock    atomic.Uintptr
	width    atomic.Int32 // set after clock
	room     int32
	marked   atomic.Bool
	batch    uintptr // the next batch, in the first free object of one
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

// lock locks o, and makes its clock as wide as t's. It returns the turns that o had, and whether it was empty.
func (w *Worker) lock(o *object, t *Thread) (turns int64, empty bool) {
	turns = o.turns.Load() &^ 1
	for tries := 0; !o.turns.CompareAndSwap(turns, turns+1); {
		for turns = o.turns.Load(); turns&1 != 0; turns = o.turns.Load() {
			tries++
			w.Engine().sys().pause(tries)
		}
	}
	old := o.epochs()
	if len(old) < int(t.width) {
		if o.room < t.width { // the old clock is left as it is, for those that are reading it
			o.room = min(max(t.width, o.room+o.room/2)+clockStep-1, maxSlots) &^ (clockStep - 1)
			wider := w.alloc(uintptr(o.room) * unsafe.Sizeof(epoch(0)))
			copy(offheap.Slice[epoch](wider, len(old)), old)
			o.clock.Store(wider)
		}
		copy(offheap.Slice[epoch](o.clock.Load(), int(t.width))[len(old):], t.clock[len(old):])
		o.width.Store(t.width)
	}
	return turns, len(old) == 0
}

// unlock ends a release by t. known says that t knows all that o now holds.
func (o *object) unlock(t *Thread, turns int64, k *knownObject, known bool) {
	o.includes, t.now = t.version, 0
	o.turns.Store(turns + 2)
	if known {
		k.life, k.turns = t.life, turns+2
	}
}

// Acquire orders what was released to addr before all that t will do.
func (w *Worker) Acquire(t *Thread, addr uint64) {
	o, k := w.object(addr)
	if turns := o.turns.Load(); k.turns != turns || k.life != t.life {
		k.life, k.turns = t.life, turns
		w.learn(t, o.epochs())
	}
}

// Merge adds all that t has done to what addr holds.
func (w *Worker) Merge(t *Thread, addr uint64) {
	o, k := w.object(addr)
	turns, empty := w.lock(o, t)
	switch clock := o.epochs(); {
	case empty: // lock has copied the clock
	case o.includes != t.version:
		w.join(clock, t.clock[:t.width])
	case t.last != 0:
		own := t.last >> slotShift
		clock[own] = max(clock[own], t.clock[own])
	}
	o.unlock(t, turns, k, empty || k.life == t.life && k.turns == turns)
}

// Release replaces what addr holds with all that t has done.
func (w *Worker) Release(t *Thread, addr uint64) {
	o, k := w.object(addr)
	turns, _ := w.lock(o, t)
	copy(o.epochs(), t.clock[:])
	o.unlock(t, turns, k, true)
}

// Exchange is a Release and an Acquire of what addr held before, as a slot of a channel's buffer needs.
func (w *Worker) Exchange(t *Thread, addr uint64) {
	o, k := w.object(addr)
	turns, _ := w.lock(o, t)
	clock := o.epochs()
	before := w.scratch[:copy(w.scratch[:], clock)]
	copy(clock, t.clock[:])
	o.unlock(t, turns, k, true)
	w.learn(t, before)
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

// Free objects keep their clocks. They pass between workers in batches, since one may free what others make.
const objectBatch = 64

func (w *Worker) newObject() uintptr {
	if e := w.Engine(); w.freed == 0 && e.batches.Load() != 0 {
		e.lock.lock(e.sys())
		if w.freed = e.batches.Load(); w.freed != 0 {
			e.batches.Store(offheap.At[object](w.freed).batch)
			w.freedCount = objectBatch
		}
		e.lock.unlock()
	}
	at := w.freed
	if at == 0 {
		return w.alloc(unsafe.Sizeof(object{}))
	}
	w.freed = offheap.At[object](at).next
	w.freedCount--
	return at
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
			if *link = o.next; w.freedCount == objectBatch {
				e.lock.lock(e.sys())
				offheap.At[object](w.freed).batch = e.batches.Load()
				e.batches.Store(w.freed)
				e.lock.unlock()
				w.freed, w.freedCount = 0, 0
			}
			o.addr, o.includes, o.next, o.width, o.marked = 0, 0, w.freed, atomic.Int32{}, atomic.Bool{}
			w.freed = at
			w.freedCount++
		}
	}
	c.lock.unlock()
}
