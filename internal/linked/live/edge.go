package live

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Knows reports whether it is clear at a glance that the running thread has nothing to acquire from addr, and that addr is not marked.
//
//go:nosplit
func (w *Worker) Knows(addr uint64) bool {
	k := w.knownObject(addr)
	o := offheap.At[object](k.object)
	return k.life == w.Running().life && k.serial == w.serial && k.tag == uint32(addr) && o.addr == addr && k.turns == o.turns.Load() && !o.marked.Load()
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
			o.room = min(t.width+t.width/2, maxSlots) &^ (clockStep - 1)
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
