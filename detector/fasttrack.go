package detector

import (
	"github.com/rpt/rpt/detector/internal/fasttrack"
	"github.com/rpt/rpt/internal/offheap"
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
type FastTrack struct{ linked fasttrack.FastTrack }

// A relay passes the linked engine's races on.
type relay struct{ to Reporter }

func (r relay) Report(race fasttrack.Race) {
	side := func(a fasttrack.Access) Access {
		return Access{Thread(a.Thread), Kind(a.Kind), Context(a.Context), Context(a.Origin), a.Finished}
	}
	r.to.Report(Race{race.Addr, side(race.Current), side(race.Previous)})
}

// Init prepares f for use.
func (f *FastTrack) Init(memory offheap.Source, limits Limits, reporter Reporter) {
	f.linked.Init(memory, fasttrack.Limits(limits), relay{reporter})
}

// SetLimits changes the limits. Slots cannot fall below the number in use.
func (f *FastTrack) SetLimits(limits Limits) { f.linked.SetLimits(fasttrack.Limits(limits)) }

// Reset forgets every event, as at the start of a window. It touches no shadow memory.
func (f *FastTrack) Reset() { f.linked.Reset() }

// Full reports whether f has used up its epochs or its memory. It then ignores accesses until Reset.
func (f *FastTrack) Full() bool { return f.linked.Full() }

// Memory returns the bytes that f's state takes.
func (f *FastTrack) Memory() uintptr { return f.linked.Memory() }

// Access checks an access to size bytes at addr against earlier ones, and remembers it.
func (f *FastTrack) Access(t Thread, addr, size uint64, kind Kind, context Context) {
	f.linked.Access(fasttrack.Thread(t), addr, size, fasttrack.Kind(kind), fasttrack.Context(context))
}

// Shadow returns the address of what an access to addr will look at, if that is quick to find.
// Otherwise the result is of no use. It is for a caller that can prefetch.
func (f *FastTrack) Shadow(addr uint64) uintptr { return f.linked.Shadow(addr) }

// Free forgets the accesses and objects in a range: what is put there next is new memory.
func (f *FastTrack) Free(addr, size uint64) { f.linked.Free(addr, size) }

// Acquire orders what was released to addr before all that t will do.
func (f *FastTrack) Acquire(t Thread, addr uint64) { f.linked.Acquire(fasttrack.Thread(t), addr) }

// AcquireAll orders all that any thread has done before all that t will do.
func (f *FastTrack) AcquireAll(t Thread) { f.linked.AcquireAll(fasttrack.Thread(t)) }

// Release replaces what addr holds with all that t has done.
func (f *FastTrack) Release(t Thread, addr uint64) { f.linked.Release(fasttrack.Thread(t), addr) }

// Merge adds all that t has done to what addr holds.
func (f *FastTrack) Merge(t Thread, addr uint64) { f.linked.Merge(fasttrack.Thread(t), addr) }

// Exchange is a Release and an Acquire of what addr held before, as a slot of a channel's buffer needs.
func (f *FastTrack) Exchange(t Thread, addr uint64) { f.linked.Exchange(fasttrack.Thread(t), addr) }

// Fork orders all that parent has done before all that child will do.
func (f *FastTrack) Fork(parent, child Thread, origin Context) {
	f.linked.Fork(fasttrack.Thread(parent), fasttrack.Thread(child), fasttrack.Context(origin))
}

// Join orders all that other has done before all that t will do.
func (f *FastTrack) Join(t, other Thread) {
	f.linked.Join(fasttrack.Thread(t), fasttrack.Thread(other))
}

// End says that t will take part in no more events. Its accesses are remembered.
func (f *FastTrack) End(t Thread) { f.linked.End(fasttrack.Thread(t)) }

// Describe says where t was started. Call it before t's first access.
func (f *FastTrack) Describe(t Thread, origin Context) {
	f.linked.Describe(fasttrack.Thread(t), fasttrack.Context(origin))
}

// Described reports whether it is known where t was started.
func (f *FastTrack) Described(t Thread) bool { return f.linked.Described(fasttrack.Thread(t)) }
