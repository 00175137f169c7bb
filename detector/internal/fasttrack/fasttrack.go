package fasttrack

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Limits bound what a FastTrack remembers. Reaching one can hide a race, but never
// invents one. Zero means no limit.
type Limits struct {
	Slots  int     // threads that are told apart at one time
	Stamps int     // accesses remembered for one 8-byte word; more than 8
	Epochs int     // see [FastTrack.Full]
	Memory uintptr // see [FastTrack.Full]
}

// FastTrack is the engine of Flanagan and Freund (PLDI 2009), exact to the byte.
// It remembers an access by its epoch, so a check is one comparison, not one for each thread.
type FastTrack struct {
	arena    offheap.Arena
	limits   Limits
	reporter Reporter
	threads
	regions offheap.Table // by address / regionSize
	objects offheap.Table // by address
}

// An object is something that threads synchronise on.
type object struct {
	addr  uint64
	clock clock
	next  uintptr // in its page
}

// Init prepares f for use.
func (f *FastTrack) Init(memory offheap.Source, limits Limits, reporter Reporter) {
	f.arena.Init(memory)
	f.reporter = reporter
	f.SetLimits(limits)
}

// SetLimits changes the limits. Slots cannot fall below the number in use.
func (f *FastTrack) SetLimits(limits Limits) {
	if limits.Epochs == 0 || limits.Epochs > maxEpochs {
		limits.Epochs = maxEpochs
	}
	if limits.Memory == 0 {
		limits.Memory--
	}
	f.limits = limits
}

// Reset forgets every event, as at the start of a window. It touches no shadow memory.
func (f *FastTrack) Reset() {
	f.arena.Reset()
	f.threads, f.regions, f.objects = threads{}, offheap.Table{}, offheap.Table{}
}

// Full reports whether f has used up its epochs or its memory. It then ignores accesses until Reset.
func (f *FastTrack) Full() bool {
	return f.arena.Used() > f.limits.Memory || f.blocks.Len()*blockSize >= f.limits.Epochs
}

// Memory returns the bytes that f's state takes.
func (f *FastTrack) Memory() uintptr { return f.arena.Used() }

func (f *FastTrack) object(addr uint64) *object {
	at := f.objects.Get(addr)
	if at == 0 {
		at = f.arena.Alloc(unsafe.Sizeof(object{}))
		p := f.divide(f.summary(addr))
		*offheap.At[object](at) = object{addr: addr, next: p.objects}
		p.objects = at
		f.objects.Put(&f.arena, addr, at)
	}
	return offheap.At[object](at)
}

// Acquire orders what was released to addr before all that t will do.
func (f *FastTrack) Acquire(t Thread, addr uint64) {
	if at := f.objects.Get(addr); at != 0 {
		join(&f.arena, &f.thread(t).clock, &offheap.At[object](at).clock)
	}
}

// Release replaces what addr holds with all that the thread has done.
func (f *FastTrack) Release(id Thread, addr uint64) {
	t := f.thread(id)
	assign(&f.arena, &f.object(addr).clock, &t.clock)
	t.epoch = 0
}

// Merge adds all that the thread has done to what addr holds.
func (f *FastTrack) Merge(id Thread, addr uint64) {
	t := f.thread(id)
	join(&f.arena, &f.object(addr).clock, &t.clock)
	t.epoch = 0
}

// Exchange is a Release and an Acquire of what addr held before, as a slot of a channel's buffer needs.
func (f *FastTrack) Exchange(id Thread, addr uint64) {
	t, o := f.thread(id), f.object(addr)
	t.clock, o.clock = o.clock, t.clock
	join(&f.arena, &t.clock, &o.clock)
	t.epoch = 0
}

// Free forgets the accesses and objects in a range: what is put there next is new memory.
func (f *FastTrack) Free(addr, size uint64) {
	for end := addr + size; addr < end; addr = addr - addr%pageSize + pageSize {
		summary, stop := f.known(addr), min(end, addr-addr%pageSize+pageSize)
		switch whole := stop-addr == pageSize; {
		case summary == nil:
		case whole && summary[0] != divided:
			f.freeList(summary)
		default:
			f.freeWords(f.divide(summary), addr, stop)
			if whole {
				f.unite(summary)
			}
		}
	}
}

func (f *FastTrack) freeWords(p *page, addr, end uint64) {
	for a := addr; a < end; a = a - a%wordSize + wordSize {
		f.forget(p.cell(a), maskOf(a, end))
	}
	for link := &p.objects; *link != 0; {
		at, o := *link, offheap.At[object](*link)
		if o.addr < addr || o.addr >= end {
			link = &o.next
			continue
		}
		*link = o.next
		f.objects.Delete(o.addr)
		o.clock.Free(&f.arena)
		f.arena.Free(at, unsafe.Sizeof(object{}))
	}
}
