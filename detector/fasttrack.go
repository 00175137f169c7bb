package detector

import "github.com/rpt/rpt/internal/offheap"

// Limits bound what a FastTrack remembers. Reaching one can hide a race, but never
// invents one. Zero means no limit.
type Limits struct {
	// Deprecated: Slots has no effect. Every thread is told apart; set Memory.
	Slots int
	// Deprecated: Stamps has no effect. Every access that can matter is remembered; set Memory.
	Stamps int

	Epochs int     // see [FastTrack.Full]
	Memory uintptr // see [FastTrack.Full]
}

// FastTrack is the engine of Flanagan and Freund (PLDI 2009), exact to the byte.
// It remembers an access by its epoch, so a check is one comparison, not one for each thread.
//
// This is the reference for the engine in instrumented programs, so it is written to be plainly right before fast.
type FastTrack struct {
	limits   Limits
	reporter Reporter
	*state   // a pointer, which keeps the released type comparable
}

// state is all that Reset forgets.
type state struct {
	threads map[Thread]*thread
	slots   []slot
	authors []author
	epochs  epoch            // the latest that has begun
	pages   map[uint64]*page // by address / pageSize
	objects addrMap[clock]   // what threads synchronise on
	bytes   uintptr          // in clocks and pages

	// Most events have the thread and the page of the one before.
	lastThread *thread
	lastPage   *page
}

// Init prepares f for use. Its state lies on Go's heap, so memory is not used and may be nil.
func (f *FastTrack) Init(memory offheap.Source, limits Limits, reporter Reporter) { //nolint:staticcheck // the signature is released
	f.limits, f.reporter = limits, reporter
	f.Reset()
}

// SetLimits changes the limits.
func (f *FastTrack) SetLimits(limits Limits) { f.limits = limits }

// Reset forgets every event, as at the start of a window.
func (f *FastTrack) Reset() {
	f.state = &state{threads: map[Thread]*thread{}, pages: map[uint64]*page{}}
}

// Full reports whether f has used up its epochs or its memory. It then ignores accesses until Reset.
func (f *FastTrack) Full() bool {
	return f.epochs == lastEpoch || f.limits.Epochs > 0 && uint64(f.epochs) >= uint64(f.limits.Epochs) ||
		f.limits.Memory > 0 && f.Memory() > f.limits.Memory
}

// Memory returns about the bytes that f's state takes.
func (f *FastTrack) Memory() uintptr {
	entries := uintptr(len(f.threads) + f.objects.entries())
	return f.bytes + bytesOf(f.slots) + bytesOf(f.authors) + entries*(addrMapOverhead+sizeOf[clock]())
}

// Access checks an access to size bytes at addr against earlier ones, and remembers it.
func (f *FastTrack) Access(t Thread, addr, size uint64, kind Kind, context Context) {
	if f.Full() {
		return
	}
	by := f.thread(t)
	if by.now == 0 {
		f.beginEpoch(by)
	}
	f.checkRange(&attempt{by, kind, context, true}, addr, addr+size)
}

// probe is Access, but remembers nothing and begins no epoch. Pacer does this outside its sampling periods.
func (f *FastTrack) probe(t Thread, addr, size uint64, kind Kind, context Context) {
	f.checkRange(&attempt{f.thread(t), kind, context, false}, addr, addr+size)
}

// Shadow returns 0.
//
// Deprecated: f's state has no address that is worth prefetching.
func (f *FastTrack) Shadow(addr uint64) uintptr { return 0 }

// Free forgets the accesses and objects in a range: what is put there next is new memory.
func (f *FastTrack) Free(addr, size uint64) {
	if size == 0 {
		return
	}
	f.forgetRange(addr, addr+size)
	f.objects.prune(addr, addr+size, func(_ uint64, c *clock) bool {
		f.bytes -= bytesOf(*c)
		return true
	})
}

// Acquire orders what was released to addr before all that t will do.
func (f *FastTrack) Acquire(t Thread, addr uint64) {
	if object := f.objects.values[addr]; object != nil {
		f.join(&f.thread(t).clock, *object)
	}
}

// AcquireAll orders all that any thread has done before all that t will do.
func (f *FastTrack) AcquireAll(t Thread) {
	all := make(clock, len(f.slots))
	for i, s := range f.slots {
		all[i] = s.last
		if s.owner != nil {
			s.owner.endEpoch()
		}
	}
	f.join(&f.thread(t).clock, all)
}

// Release replaces what addr holds with all that t has done.
func (f *FastTrack) Release(t Thread, addr uint64) {
	object := f.objects.at(addr)
	clear(*object)
	f.publish(object, f.thread(t))
}

// Merge adds all that t has done to what addr holds.
func (f *FastTrack) Merge(t Thread, addr uint64) { f.publish(f.objects.at(addr), f.thread(t)) }

// Exchange is a Release and an Acquire of what addr held before, as a slot of a channel's buffer needs.
func (f *FastTrack) Exchange(t Thread, addr uint64) {
	by, object := f.thread(t), f.objects.at(addr)
	by.clock, *object = *object, by.clock
	f.join(&by.clock, *object)
	by.endEpoch()
}

// Fork orders all that parent has done before all that child will do.
func (f *FastTrack) Fork(parent, child Thread, origin Context) {
	f.Join(child, parent)
	f.Describe(child, origin)
}

// Join orders all that other has done before all that t will do.
func (f *FastTrack) Join(t, other Thread) { f.publish(&f.thread(t).clock, f.thread(other)) }

// End says that t will take part in no more events. Its accesses are remembered.
func (f *FastTrack) End(t Thread) {
	ended := f.thread(t)
	if ended.slot != noSlot {
		f.slots[ended.slot].owner = nil
	}
	f.bytes -= bytesOf(ended.clock)
	f.lastThread = nil
	delete(f.threads, t)
}

// Describe says where t was started. Call it before t's first access.
func (f *FastTrack) Describe(t Thread, origin Context) { f.thread(t).origin = origin }

// Described reports whether it is known where t was started.
func (f *FastTrack) Described(t Thread) bool { return f.thread(t).origin != 0 }
