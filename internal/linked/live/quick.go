package live

import "github.com/rpt/rpt/internal/linked/offheap"

// Most accesses are small, find no race and need no memory. These functions take those, on the goroutine's own
// stack. When they give up they have done no harm, and [Worker.Access] starts again.

// A Glance is what [Worker.Look] found. The zero value is one that gave up.
type Glance struct {
	page  uintptr
	reach stamp // the kind, and the bytes in the first word
}

const repeated = 1

// Repeats reports whether the access tells nothing new, and so needs no context.
//
//go:nosplit
func (g Glance) Repeats() bool { return g.page == repeated }

// maxQuick is the most bytes that an access may have.
const maxQuick = 16 * wordSize

// Look starts on an access by the running thread. Unless that repeats an earlier one, [Worker.Stamp] goes on.
//
//go:nosplit
func (w *Worker) Look(addr, size uint64, kind Kind) Glance {
	k := w.knownRegion(addr)
	if k.last != addr|(regionSize-1) {
		return Glance{}
	}
	r, reach := offheap.At[region](k.region), kindBits(kind)|maskOf(addr, addr+size)
	at, s := r.pages[pageIndex(addr)].Load(), w.running().now|reach
	if addr%wordSize+size > wordSize {
		if size > maxQuick || addr%pageSize+size > pageSize {
			return Glance{}
		} else if at&divided != 0 {
			return Glance{at - divided, reach}
		}
		s |= maskBits
	}
	c := &r.summaries.cells[pageIndex(addr)]
	if at&divided != 0 {
		c = &offheap.At[page](at - divided).cells[wordIndex(addr)]
	} else {
		at = divided
	}
	if s.repeats(c[0].get()) || s.repeats(c[1].get()) {
		return Glance{page: repeated}
	}
	return Glance{at - divided, reach}
}

// Stamp finishes an access, and reports whether it could.
//
//go:nosplit
func (w *Worker) Stamp(g Glance, addr, size uint64, context Context) bool {
	t, p := w.running(), offheap.At[page](g.page)
	if p == nil || t.now == 0 && !t.tick() {
		return false
	}
	s := t.now | stamp(context)<<contextShift | g.reach
	if addr%wordSize+size <= wordSize {
		return w.update(p, wordIndex(addr), s)
	}
	for end := addr + size; addr < end; addr = addr | (wordSize - 1) + 1 {
		c, s := &p.cells[wordIndex(addr)], s&^maskBits|maskOf(addr, end)
		if !s.repeats(c[0].get()) && !s.repeats(c[1].get()) && !w.update(p, wordIndex(addr), s) {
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
