package live

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Most accesses are small, find no race and need no memory. These functions take those, on the goroutine's own
// stack. When they give up they have done no harm, and [Worker.Access] starts again.

// A Glance is what [Worker.Look] found: the address of a page, or one of these.
type Glance uintptr

// The glances that are not pages.
const (
	Slow   Glance = iota // use Access
	Repeat               // the access tells nothing new, and needs no context
)

// maxQuick is the most bytes that an access may have.
const maxQuick = 8 * wordSize

// Look starts on an access by the running thread. Unless the result says otherwise, [Worker.Stamp] goes on.
//
//go:nosplit
func (w *Worker) Look(addr, size uint64, kind Kind) Glance {
	k, t := w.knownRegion(addr), w.running()
	if k.last != addr|(regionSize-1) || size > maxQuick || addr%pageSize+size > pageSize {
		return Slow
	}
	r := offheap.At[region](k.region)
	at, s := r.pages[pageIndex(addr)].Load(), t.now|kindBits(kind)
	if at&divided == 0 {
		if c := &r.summaries.cells[pageIndex(addr)]; (s | maskBits).repeats(c[0].get()) || (s | maskBits).repeats(c[1].get()) {
			return Repeat
		}
		return Slow
	}
	p := offheap.At[page](at - divided)
	for end := addr + size; addr < end; addr = addr | (wordSize - 1) + 1 {
		if c, s := &p.cells[wordIndex(addr)], s|maskOf(addr, end); !s.repeats(c[0].get()) && !s.repeats(c[1].get()) {
			return Glance(unsafe.Pointer(p))
		}
	}
	return Repeat
}

// Stamp finishes an access, and reports whether it could.
//
//go:nosplit
func (w *Worker) Stamp(g Glance, addr, size uint64, kind Kind, context Context) bool {
	t := w.running()
	if t.now == 0 && !t.tick() {
		return false
	}
	s := t.now | stamp(context)<<contextShift | kindBits(kind)
	for end := addr + size; addr < end; addr = addr | (wordSize - 1) + 1 {
		if !w.update(offheap.At[page](uintptr(g)), wordIndex(addr), s|maskOf(addr, end)) {
			return false
		}
	}
	return true
}

// update is [Worker.checkCell] for the usual cases, and reports whether this was one.
//
//go:nosplit
func (w *Worker) update(p *page, i uint64, s stamp) bool {
	t, c := w.running(), &p.cells[i%64]
	a, b := c[0].get(), c[1].get()
	if !t.knows(a) && s.conflicts(a) || !t.knows(b) && s.conflicts(b) {
		return false
	}
	shared := a&flagBit != 0
	if shared {
		own := p.annex(int(w.lane))
		if own == nil || s&writeBit|b&flagBit != 0 {
			return false
		}
		c = &own[i%64]
		a, b = c[0].get(), c[1].get()
	}
	switch spareA, spareB := s.covers(a) && t.knows(a), s.covers(b) && t.knows(b); {
	case spareA && spareB:
		c[0].set(s)
		c[1].set(0)
	case s.continues(a):
		c[0].set(s | a)
	case s.continues(b):
		c[1].set(s | b)
	case spareB:
		c[1].set(s)
	case spareA:
		c[0].set(s)
	case shared:
		c.victim(s).set(s)
	default:
		return false
	}
	return true
}
