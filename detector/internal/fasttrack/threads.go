package fasttrack

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

const (
	blockSize = 64 // epochs that a thread draws at a time
	noSlot    = -1
)

type thread struct {
	id     Thread
	clock  clock
	epoch  epoch // 0 after a release: the next access starts a new epoch
	slot   int32 // noSlot until the first access
	origin Context
}

// A slot is one position in all clocks. Threads hand slots on, so that clocks stay short.
type slot struct {
	owner uintptr // a thread, or 0
	last  epoch
	next  int32 // in the queue of free slots
}

// A block records who drew blockSize epochs.
type block struct {
	thread Thread
	slot   int32
	origin Context
}

type threads struct {
	byID         offheap.Table
	current      uintptr // the thread that was looked up last
	slots        offheap.Array[slot]
	blocks       offheap.Array[block]
	free         int32 // slots in the queue
	first, final int32 // the queue's ends
	victim       int32 // the slot that was last taken from a live thread
}

func (f *FastTrack) thread(id Thread) *thread {
	if t := offheap.At[thread](f.current); t != nil && t.id == id {
		return t
	}
	return f.switchTo(id)
}

func (f *FastTrack) switchTo(id Thread) *thread {
	f.current = f.byID.Get(uint64(id))
	if f.current == 0 {
		f.current = f.arena.Alloc(unsafe.Sizeof(thread{}))
		*offheap.At[thread](f.current) = thread{id: id, slot: noSlot}
		f.byID.Put(&f.arena, uint64(id), f.current)
	}
	return offheap.At[thread](f.current)
}

// tick starts t's next epoch.
func (f *FastTrack) tick(t *thread) {
	fresh := t.slot == noSlot
	if fresh {
		f.takeSlot(t)
	}
	s := &f.slots.All()[t.slot]
	s.last++
	if fresh || s.last%blockSize == 0 {
		if f.blocks.Len() == 0 {
			f.blocks.Append(&f.arena, block{}) // 0 is no epoch
		}
		s.last = epoch(f.blocks.Len() * blockSize)
		f.blocks.Append(&f.arena, block{t.id, t.slot, t.origin})
	}
	if t.clock.Len() <= int(t.slot) {
		t.clock.Resize(&f.arena, int(t.slot)+1)
	}
	t.epoch = s.last
	t.clock.All()[t.slot] = s.last
}

// takeSlot gives t a slot. Whoever learns of t's epochs will take the slot's earlier
// ones to have happened too. That is exact if t already knows them. Otherwise it
// can hide a race, though never invent one, and is done only at the limit.
func (f *FastTrack) takeSlot(t *thread) {
	slots := f.slots.All()
	atLimit := len(slots) == f.limits.Slots && len(slots) > 0
	switch {
	case f.free > 0 && (atLimit || t.knows(f.first, slots[f.first].last)):
		t.slot = f.first
		f.first = slots[t.slot].next
		f.free--
	case atLimit:
		f.victim = (f.victim + 1) % int32(len(slots))
		t.slot = f.victim
		loser := offheap.At[thread](slots[t.slot].owner)
		loser.slot, loser.epoch = noSlot, 0
	default:
		t.slot = int32(len(slots))
		f.slots.Append(&f.arena, slot{})
	}
	f.slots.All()[t.slot].owner = uintptr(unsafe.Pointer(t))
}

func (t *thread) knows(slot int32, e epoch) bool {
	return int(slot) < t.clock.Len() && e <= *t.clock.At(int(slot))
}

// Fork orders all that parent has done before all that child will do.
func (f *FastTrack) Fork(parent, child Thread, origin Context) {
	f.Join(child, parent)
	f.Describe(child, origin)
}

// Join orders all that other has done before all that t will do.
func (f *FastTrack) Join(t, other Thread) {
	from := f.thread(other)
	from.epoch = 0
	join(&f.arena, &f.thread(t).clock, &from.clock)
}

// Describe says where t was started. Call it before t's first access.
func (f *FastTrack) Describe(t Thread, origin Context) { f.thread(t).origin = origin }

// Described reports whether it is known where t was started.
func (f *FastTrack) Described(t Thread) bool { return f.thread(t).origin != 0 }

// End says that a thread will take part in no more events. Its accesses are remembered.
func (f *FastTrack) End(id Thread) {
	t := f.thread(id)
	if t.slot != noSlot {
		slots := f.slots.All()
		slots[t.slot].owner = 0
		if f.free == 0 {
			f.first = t.slot
		} else {
			slots[f.final].next = t.slot
		}
		f.final = t.slot
		f.free++
	}
	t.clock.Free(&f.arena)
	f.byID.Delete(uint64(id))
	f.arena.Free(f.current, unsafe.Sizeof(thread{}))
	f.current = 0
}

// AcquireAll orders all that any thread has done before all that t will do.
func (f *FastTrack) AcquireAll(id Thread) {
	t := f.thread(id)
	t.clock.Resize(&f.arena, f.slots.Len())
	for i, s := range f.slots.All() {
		t.clock.All()[i] = s.last
		if s.owner != 0 {
			offheap.At[thread](s.owner).epoch = 0
		}
	}
}
