package live

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Most accesses are small, find no race and need no memory. These functions take those, on the goroutine's own
// stack. When they give up they have done no harm, and [Worker.Access] starts again.

// A Glance is what [Worker.Look] found. The zero value is one that gave up.
type Glance struct {
	page uintptr
	kind stamp
}

const repeated = 1

// Repeats reports whether the access tells nothing new, and so needs no context.
//
//go:nosplit
func (g Glance) Repeats() bool { return g.page == repeated }

// Cell returns where the cell of addr is, if the page was found. It is only for prefetching.
//
//go:nosplit
func (g Glance) Cell(addr uint64) uintptr {
	if g.page == 0 {
		return 0
	}
	return uintptr(unsafe.Pointer(offheap.At[page](g.page).cell(wordIndex(addr))))
}

// maxQuick is the most bytes that an access may have.
const maxQuick = 16 * wordSize

// Look starts on an access by the running thread. Unless that repeats an earlier one, [Worker.Stamp] goes on.
//
//go:nosplit
func (w *Worker) Look(addr, size uint64, kind Kind) Glance {
	k := w.knownRegion(addr)
	if k.last != addr|(regionSize-1) || w.Running().now == 0 && !w.Running().tick() {
		return Glance{}
	}
	r, reach := offheap.At[region](k.region), bitsOf(kind)|maskOf(addr, addr+size)
	p, s, c := r.page(pageIndex(addr)), w.Running().now|reach, r.summaryOf(pageIndex(addr))
	var g Glance
	if p.isDivided() {
		g, c = Glance{uintptr(unsafe.Pointer(p)), bitsOf(kind)}, p.cell(wordIndex(addr))
	}
	if addr%wordSize+size > wordSize {
		if size > maxQuick || addr%pageSize+size > pageSize {
			return Glance{}
		} else if g.page != 0 {
			return g
		}
		s |= maskBits
	}
	if c.has(s) {
		return Glance{page: repeated}
	}
	return g
}

// Stamp finishes an access, and reports whether it could.
//
//go:nosplit
func (w *Worker) Stamp(g Glance, addr, size uint64, context Context) bool {
	t, p := w.Running(), offheap.At[page](g.page)
	if p == nil {
		return false
	}
	s := t.now | stamp(context)<<contextShift | g.kind
	for end := addr + size; addr < end; addr = addr | (wordSize - 1) + 1 {
		i, s := wordIndex(addr), s|maskOf(addr, end)
		if p.cell(i).has(s) || !t.racesInSpill(p, i, s) && w.update(p, i, s) {
			continue
		}
		if annexed, ok := w.thinAll(p, i, s, false); !ok || w.lodge(p, i, s, annexed) != settled {
			return false
		}
	}
	return true
}

// GlanceAt returns what [Worker.Look] would, for a divided page that assembly has found.
//
//go:nosplit
func GlanceAt(page uintptr, kind Kind) Glance { return Glance{page, bitsOf(kind)} }

// update is FastTrack's rule for one word, in the usual cases, and reports whether this was one. The rest are for [Worker.settle].
// The caller has tried [Thread.racesInSpill]. To call either from here would take more stack than a hook may use on some systems.
//
//go:nosplit
func (w *Worker) update(p *page, i uint64, s stamp) bool {
	t, c := w.Running(), p.cell(i)
	a, b := c[0].get(), c[1].get()
	knowsA, knowsB := t.knows(a), t.knows(b)
	if !knowsA && s.conflicts(a) || !knowsB && s.conflicts(b) {
		return false
	}
	shared := a&annexedBit != 0
	if a&spilledBit != 0 && !shared {
		return false
	}
	if shared {
		// Other groups need no look if their kinds cannot race with s, and the flags already have its own.
		own, kinds := p.annex(w.group), b>>flagShift&kindBits
		if own == nil || s&kindBits&^kinds != 0 || kinds == kindBits {
			return false
		}
		c = own.cell(i)
		a, b = c[0].get(), c[1].get()
		knowsA, knowsB = t.knows(a), t.knows(b)
	}
	switch spareA := knowsA && s.covers(a); {
	case spareA && knowsB && s.covers(b):
		c[0].set(s)
		c[1].set(0)
	case s.continues(a):
		c[0].set(s | a)
	case s.continues(b):
		c[1].set(s | b)
	case knowsB && s.covers(b):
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
