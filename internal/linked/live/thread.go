package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// An epoch is a stretch of one thread's run with no release in it. Its top byte is the thread's slot, a place in
// every clock. The rest counts up within the slot, which hands out its epochs in blocks.
type epoch = uint32

const (
	slotShift = 24
	blockSize = 64
)

// A Thread is what the engine knows of a goroutine. It is used by the processor that runs that, or by one that finds it parked.
type Thread struct {
	now     stamp // of its accesses; 0 after a release, since the next access starts a new epoch
	id      uint64
	life    uint64 // unique, and 0 once it has ended
	version uint64 // unique to the clock's contents, apart from its own slot
	grant   uintptr
	inner   uintptr
	width   int32 // of the part of the clock in use; a multiple of clockStep
	last    epoch // 0 until it has a slot
	origin  Context
	owner   bool // of its slot, and not a guest there

	// For each slot, the last epoch that is known to have happened.
	clock [maxSlots]epoch
}

// slots are handed on when their threads end, so that clocks stay short.
type slots struct {
	slotsUsed atomic.Int32
	hand      atomic.Int32 // where the next search starts, once all are in use
	_         [cacheLine]byte
	slot      [maxSlots]slot
}

type slot struct {
	owner  atomic.Uintptr // a thread, or 0
	grants atomic.Uintptr // the newest
	blocks atomic.Int32   // drawn so far
	last   atomic.Uint32  // the last epoch of its earlier owners
	shared atomic.Bool    // it has had a guest
}

// A grant records which thread got some blocks of epochs in a row, so that a report can name it.
type grant struct {
	id, life   uint64
	thread     uintptr
	older      uintptr
	first, end epoch
	origin     Context
}

// NewThread returns a thread that has not begun.
func (w *Worker) NewThread() *Thread { return offheap.At[Thread](w.alloc(unsafe.Sizeof(Thread{}))) }

// Inner returns a second thread that belongs to t, for a goroutine that does one job inside another.
func (w *Worker) Inner(t *Thread) *Thread {
	if t.inner == 0 {
		t.inner = uintptr(unsafe.Pointer(w.NewThread()))
	}
	return offheap.At[Thread](t.inner)
}

// Is reports whether t has begun with this id, and has not ended.
//
//go:nosplit
func (t *Thread) Is(id uint64) bool { return t.id == id && t.life != 0 }

// Begin makes t a thread that knows of no other.
func (w *Worker) Begin(t *Thread, id uint64, origin Context) {
	w.End(t)
	clear(t.clock[:t.width])
	t.id, t.origin, t.width = id, origin, 0
	t.life = w.newNumber()
	t.version = t.life
}

// End says that t will take part in no more events, until it begins again. Its accesses are remembered.
func (w *Worker) End(t *Thread) {
	if t.owner {
		s := &w.Engine().slot[t.last>>slotShift]
		s.last.Store(t.last)
		s.owner.Store(0)
	}
	t.now, t.life, t.last, t.grant, t.owner = 0, 0, 0, 0, false
}

// Fork orders all that parent has done before all that child will do.
func (w *Worker) Fork(parent, child *Thread) {
	w.learn(child, parent.epochs())
	parent.now = 0
}

//go:nosplit
func (t *Thread) epochs() []epoch {
	return offheap.Slice[epoch](uintptr(unsafe.Pointer(&t.clock)), int(t.width))
}

// learn joins a clock into t's.
//
//go:nosplit
func (w *Worker) learn(t *Thread, clock []epoch) {
	if len(clock) > 0 && w.join(t.clock[:], clock) {
		t.version, t.width = w.newNumber(), max(t.width, int32(len(clock)))
	}
}

// AcquireAll orders all that any thread has done before all that t will do. Like ThreadSanitizer's, it takes in the rest of their present epochs.
func (w *Worker) AcquireAll(t *Thread) {
	e := w.Engine()
	used := e.usedSlots()
	for i := range used {
		s, known := &e.slot[i], t.clock[i]
		if owner := offheap.At[Thread](s.owner.Load()); owner != nil {
			known = max(known, owner.clock[i])
		}
		if s.shared.Load() {
			known = max(known, epoch(i)<<slotShift+epoch(min(s.blocks.Load()+1, maxBlocks))*blockSize-1)
		}
		t.clock[i] = max(known, s.last.Load()) // read last, in case the owner has just ended
	}
	t.version, t.width = w.newNumber(), max(t.width, widthFor(used))
}

const maxBlocks = 1 << slotShift / blockSize

func (e *Engine) usedSlots() int { return min(int(e.slotsUsed.Load()), maxSlots) }

//go:nosplit
func (t *Thread) knows(s stamp) bool {
	return *offheap.At[epoch](uintptr(unsafe.Pointer(t)) + unsafe.Offsetof(t.clock) + uintptr(s>>(epochShift+slotShift))*4) >= epoch(s>>epochShift)
}

// tick starts t's next epoch, if its block has one left.
//
//go:nosplit
func (t *Thread) tick() bool {
	if t.last == 0 || (t.last+1)%blockSize == 0 {
		return false
	}
	t.enter(t.last + 1)
	return true
}

//go:nosplit
func (t *Thread) enter(e epoch) {
	t.last, t.now = e, stamp(e)<<epochShift
	t.clock[e>>slotShift] = max(t.clock[e>>slotShift], e)
}

// draw starts t's next epoch in a new block, if there is one.
func (w *Worker) draw(t *Thread) bool {
	e, number := w.Engine(), t.last>>slotShift
	if e.Full() {
		return false
	} else if t.last == 0 {
		number = w.takeSlot(t)
		t.version, t.width = w.newNumber(), max(t.width, widthFor(int(number)+1))
	}
	s := &e.slot[number]
	block := s.blocks.Add(1)
	if block >= maxBlocks {
		t.owner = false // it may have no epoch to tell its slot by
		e.full.Store(true)
		return false
	}
	first := number<<slotShift | epoch(block)*blockSize
	if held := offheap.At[grant](t.grant); held != nil && held.end == first {
		held.end += blockSize
	} else {
		t.grant = w.alloc(unsafe.Sizeof(grant{}))
		held = offheap.At[grant](t.grant)
		*held = grant{t.id, t.life, uintptr(unsafe.Pointer(t)), s.grants.Load(), first, first + blockSize, t.origin}
		for !s.grants.CompareAndSwap(held.older, t.grant) {
			held.older = s.grants.Load()
		}
		if e.grants.Add(1) >= maxGrants {
			e.full.Store(true)
		}
	}
	t.enter(first)
	return true
}

// takeSlot finds t a slot. Whoever learns of t's epochs will take the slot's earlier ones to have happened too.
// That is exact if t already knows them. Otherwise it can hide a race, though never invent one, and is done only at the limit.
func (w *Worker) takeSlot(t *Thread) epoch {
	e := w.Engine()
	take := func(i int) bool {
		t.owner = e.slot[i].owner.Load() == 0 && e.slot[i].owner.CompareAndSwap(0, uintptr(unsafe.Pointer(t)))
		return t.owner
	}
	if used := e.usedSlots(); used < maxSlots {
		for i := range min(used, int(t.width)) {
			if last := e.slot[i].last.Load(); last != 0 && last <= t.clock[i] && take(i) {
				return epoch(i)
			}
		}
		if i := int(e.slotsUsed.Add(1)) - 1; i < maxSlots && take(i) {
			return epoch(i)
		}
	}
	// The search is short, or a few free slots would serve all newcomers, and hide every race between them.
	for tries := 1; ; tries++ {
		i := int(uint32(e.hand.Add(1)) % maxSlots)
		if take(i) {
			return epoch(i)
		} else if tries == 8 {
			e.slot[i].shared.Store(true)
			return epoch(i)
		}
	}
}

// describe returns the access that s stands for.
func (e *Engine) describe(s stamp) Access {
	when := epoch(s >> epochShift)
	a := Access{Kind: s.kind(), Context: s.context()}
	for at := e.slot[when>>slotShift].grants.Load(); at != 0; at = offheap.At[grant](at).older {
		if t := offheap.At[grant](at); when-t.first < t.end-t.first {
			a.Thread, a.Origin, a.Finished = t.id, t.origin, offheap.At[Thread](t.thread).life != t.life
			break
		}
	}
	return a
}
