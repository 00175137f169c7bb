package aim

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Outside the standard library each gate has a variable of its own. It starts as zero, which
// is open, so a site makes itself known when it first runs, and code that never runs costs nothing.

// A Gate is that variable, as package gate declares it.
type Gate struct {
	_      [0]uint32
	Shut   bool
	high   uint8 // with SettledBit
	number uint16
}

// SettledBit says that a wide window has nothing to learn from a run of the site.
const SettledBit = 1 << 7

// AtSettled is the byte of a gate that has it, for assembly.
const AtSettled = unsafe.Offsetof(Gate{}.high)

//go:nosplit
func (g *Gate) word() *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Pointer(g)) }

//go:nosplit
func (g Gate) bits() uint32 { return *(*uint32)(unsafe.Pointer(&g)) }

// Number returns that of the gate's site, which counts from 1, or 0 if it has not run.
//
//go:nosplit
func (g *Gate) Number() uint32 {
	word := g.word().Load()
	g = (*Gate)(unsafe.Pointer(&word))
	return uint32(g.high&^SettledBit)<<16 | uint32(g.number)
}

// Settled reports whether a wide window may skip the site's record.
//
//go:nosplit
func (g *Gate) Settled() bool { return g.high&SettledBit != 0 }

// Settle makes it so, until the site is armed.
func (g *Gate) Settle() { g.word().Or(Gate{high: SettledBit}.bits()) }

// Open opens the gate.
func (g *Gate) Open() { g.open() }

func (g *Gate) open() (wasShut bool) {
	shut := Gate{Shut: true}.bits()
	if wasShut = g.word().Load()&shut != 0; wasShut { // a write would take the line from other cores
		g.word().And(^shut)
	}
	return wasShut
}

// Close shuts the gate. The caller then looks once more for reasons to have it open, in case one has just come up.
func (g *Gate) Close() { g.word().Or(Gate{Shut: true}.bits()) }

// A Site is the record of a gate that has run.
type Site struct {
	gate, PC uintptr
	uses     atomic.Uint32 // the number of the latest

	state      atomic.Uint32
	since      Ticks         // when it was armed, or is to be
	next       uint32        // in the calendar
	listed     atomic.Uint32 // 1 while it is to be surveyed
	nextListed uint32

	leadsTo [2]uint16 // the uses that its operation last went on to
	spot    uint16    // its number among those, or 0
	role    uint8     // of the goroutine that did so
	notable bool      // its last claim had an intent, or an access that could come to race

	looks, visits, probes uint8    // the runs that it has left, for each [purpose]
	spare                 uint8    // the looks that it gets if its claim proves worth them
	claim                 Claim    // that gave it its looks
	logsAll               bool     // in those
	interest              Interest // the most that its uses have
	unlearnt              bool     // the locks of one of them are not known

	granted uint8 // its visits at the start of the last round
	hungry  bool  // it used up those of the round before
	dull    uint8 // it is surveyed in one round of 2^dull

	warm    bool  // it ran soon after it was last armed
	backoff uint8 // how often in a row it was found hot
	served  uint8 // claims that were met lately
	era     uint8 // of its last visit, in units of forgiveness

	Own      bool  // it is in the user's module
	Watched  bool  // it has run inside a window
	Reopened bool  // by a random window, and not shut since
	Told     uint8 // how far the coverage records have got with it
}

// The states of a site.
const (
	unseen = iota
	armed
	resting
)

// Gate returns the site's.
func (s *Site) Gate() *Gate { return offheap.At[Gate](s.gate) }

// Armed reports whether the site's next run must call [Aimer.Wake].
//
//go:nosplit
func (s *Site) Armed() bool { return s.state.Load() != resting }

// HasVisits reports whether the site's next run is to be looked at.
//
//go:nosplit
func (s *Site) HasVisits() bool { return s.looks|s.visits|s.probes != 0 }

// Sites lists them in the order that they first ran. Records never move.
type Sites struct {
	chunks [1 << 10]atomic.Uintptr
	count  atomic.Uint32
}

const (
	sitesInChunk = 4 << 10
	// ChunkSize is the memory that [Sites.Register] asks for at a time.
	ChunkSize = sitesInChunk * unsafe.Sizeof(Site{})

	chunkComing = 1
)

// Count returns the highest number.
func (all *Sites) Count() uint32 { return all.count.Load() }

// At returns the site with a number. Its gate is nil while it is being registered.
//
//go:nosplit
func (all *Sites) At(number uint32) *Site {
	i := uintptr(number - 1)
	return offheap.At[Site](all.chunks[i/sitesInChunk%uintptr(len(all.chunks))].Load() + i%sitesInChunk*unsafe.Sizeof(Site{}))
}

// Register gives a gate its record, and reports whether this call did. It never waits: the gate may still have none.
// take returns [ChunkSize] zero bytes, or 0. full says that there will never be room.
func (all *Sites) Register(g *Gate, pc uintptr, own bool, take func() uintptr) (made, full bool) {
	count := all.count.Load()
	if count/sitesInChunk >= uint32(len(all.chunks)) {
		return false, true
	}
	chunk := &all.chunks[count/sitesInChunk]
	if chunk.Load() == 0 && chunk.CompareAndSwap(0, chunkComing) {
		addr := take()
		if chunk.Store(addr); addr == 0 {
			return false, true
		}
	}
	if chunk.Load() <= chunkComing || !all.count.CompareAndSwap(count, count+1) {
		return false, false
	}
	s := all.At(count + 1)
	s.gate, s.PC, s.Own = uintptr(unsafe.Pointer(g)), pc, own
	if !g.word().CompareAndSwap(0, Gate{high: uint8((count + 1) >> 16), number: uint16(count + 1)}.bits()) {
		s.Own = false // another thread was first, so this record is to count for nothing
		return false, false
	}
	return true, false
}

// OpenAll opens every gate. That is for a random window, unless unsettle is set: then even such a window is to look at each site once more.
func (all *Sites) OpenAll(unsettle bool) {
	for number := range all.Count() {
		switch s := all.At(number + 1); {
		case s.gate == 0:
		case unsettle:
			s.Gate().unsettle()
		case s.Gate().open():
			s.Reopened = true
		}
	}
}

func (g *Gate) unsettle() { g.word().And(^Gate{Shut: true, high: SettledBit}.bits()) }
