package live

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Acquire orders what was released to addr before all that t will do.
func (w *Worker) Acquire(t *Thread, addr uint64) { w.acquire(t, w.object(addr)) }

// TryAcquire is Acquire by the running thread, of each of the [Worker.Sources] of addr. It gives up, with no harm done, if one is not cached.
//
//go:nosplit
func (w *Worker) TryAcquire(addr, bucket uint64) bool {
	k := w.cached(addr)
	if k == nil {
		return false
	}
	sources := k.get().sources(bucket)
	if sources&1 != 0 {
		w.acquire(w.Running(), k)
	}
	for sources >>= 1; sources != 0; sources >>= 1 {
		if addr++; sources&1 == 0 {
			continue
		}
		if k = w.cached(addr); k == nil {
			return false
		}
		w.acquire(w.Running(), k)
	}
	return true
}

//go:nosplit
func (w *Worker) acquire(t *Thread, k *knownObject) {
	if turns := k.get().turns.Load(); k.turns != turns || k.life != t.life {
		k.life, k.turns = t.life, turns
		w.learn(t, k.get().epochs())
	}
}

// A Manner says what a release does with what its object held.
type Manner uint8

// Each manner is that of one method.
const (
	Merging Manner = iota
	Replacing
	Exchanging
)

// Merge adds all that t has done to what addr holds.
func (w *Worker) Merge(t *Thread, addr uint64) { w.lockAndRelease(t, addr, Merging) }

// Release replaces what addr holds with all that t has done.
func (w *Worker) Release(t *Thread, addr uint64) { w.lockAndRelease(t, addr, Replacing) }

// Exchange is a Release and an Acquire of what addr held before, as a slot of a channel's buffer needs.
func (w *Worker) Exchange(t *Thread, addr uint64) { w.lockAndRelease(t, addr, Exchanging) }

// TryRelease is a release by the running thread, to a bucket of addr or for 0 to addr itself.
// It does nothing, and returns false, if that would take a search, a wait or memory.
//
//go:nosplit
func (w *Worker) TryRelease(addr, bucket uint64, how Manner) bool {
	t, k := w.Running(), w.cached(addr)
	if k != nil && bucket != 0 {
		if k.get().buckets.Load()>>bucket&1 == 0 {
			return false
		}
		k = w.cached(addr + bucket)
	}
	if k == nil || k.get().width.Load() < t.width {
		return false
	}
	turns := k.get().turns.Load() &^ 1
	if !k.get().turns.CompareAndSwap(turns, turns+1) {
		return false
	}
	before := w.deposit(t, k.get(), how)
	k.unlock(t, turns, how != Merging)
	w.learn(t, before)
	return true
}

func (w *Worker) lockAndRelease(t *Thread, addr uint64, how Manner) {
	k := w.object(addr)
	o := k.get()
	turns := o.turns.Load() &^ 1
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
	var before []epoch
	if len(old) > 0 { // otherwise it has t's clock now
		before = w.deposit(t, o, how)
	}
	k.unlock(t, turns, how != Merging || len(old) == 0)
	w.learn(t, before)
}

// deposit changes the clock of an object that is locked, and as wide as t's. It returns what t is to learn.
//
//go:nosplit
func (w *Worker) deposit(t *Thread, o *object, how Manner) (before []epoch) {
	switch clock := o.epochs(); {
	case how == Exchanging:
		before = offheap.Slice[epoch](uintptr(unsafe.Pointer(&w.scratch)), copy(w.scratch[:], clock))
		fallthrough
	case how == Replacing:
		copy(clock, t.clock[:])
	case o.includes != t.version:
		w.join(clock, t.epochs())
	case t.last != 0:
		t.raiseOwn(o)
	}
	return before
}

// raiseOwn gives o the epoch that t has in its own slot.
//
//go:nosplit
func (t *Thread) raiseOwn(o *object) {
	own := offheap.At[epoch](o.clock.Load() + uintptr(t.last>>slotShift)*unsafe.Sizeof(t.last))
	*own = max(*own, t.clock[t.last>>slotShift])
}

// unlock ends a release by t, to an object that had some turns before it was locked. replaced says that it holds nothing but t's clock.
//
//go:nosplit
func (k *knownObject) unlock(t *Thread, turns int64, replaced bool) {
	k.get().includes, t.now = t.version, 0
	k.get().turns.Store(turns + 2)
	if replaced || k.life == t.life && k.turns == turns {
		k.life, k.turns = t.life, turns+2 // t knows all that it holds
	}
}
