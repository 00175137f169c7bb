package live

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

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

// Cell returns where the cell of addr is, if the page was found. It is only for prefetching.
//
//go:nosplit
func (g Glance) Cell(addr uint64) uintptr {
	return g.page + uintptr(wordIndex(addr))*unsafe.Sizeof(cell{})
}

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
	r, reach := offheap.At[region](k.region), bitsOf(kind)|maskOf(addr, addr+size)
	at, s := r.page(pageIndex(addr)).Load(), w.Running().now|reach
	if addr%wordSize+size > wordSize {
		if size > maxQuick || addr%pageSize+size > pageSize {
			return Glance{}
		} else if at&divided != 0 {
			return Glance{at - divided, reach}
		}
		s |= maskBits
	}
	c := r.summary().cell(pageIndex(addr))
	if at&divided != 0 {
		c = offheap.At[page](at - divided).cell(wordIndex(addr))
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
	t, p := w.Running(), offheap.At[page](g.page)
	if p == nil || t.now == 0 && !t.tick() {
		return false
	}
	s := t.now | stamp(context)<<contextShift | g.reach
	if addr%wordSize+size <= wordSize {
		return w.update(p, wordIndex(addr), s) || w.settle(p, wordIndex(addr), s, false)
	}
	for end := addr + size; addr < end; addr = addr | (wordSize - 1) + 1 {
		c, s := p.cell(wordIndex(addr)), s&^maskBits|maskOf(addr, end)
		if !s.repeats(c[0].get()) && !s.repeats(c[1].get()) && !w.update(p, wordIndex(addr), s) && !w.settle(p, wordIndex(addr), s, false) {
			return false
		}
	}
	return true
}

// Settle is [Worker.Stamp] for an access to a divided page, whose usual cases have been tried.
//
//go:nosplit
func (w *Worker) Settle(at uintptr, addr, size uint64, kind Kind, context Context) bool {
	p, first := offheap.At[page](at), w.Running().now|stamp(context)<<contextShift|bitsOf(kind)
	for end := addr + size; addr < end; addr = addr | (wordSize - 1) + 1 {
		c, s := p.cell(wordIndex(addr)), first|maskOf(addr, end)
		if !s.repeats(c[0].get()) && !s.repeats(c[1].get()) && !w.settle(p, wordIndex(addr), s, false) {
			return false
		}
	}
	return true
}

// update is FastTrack's rule for one word, in the usual cases, and reports whether this was one. The rest are for
// [Worker.settle]. To call that from here would take more stack than a hook may use on some systems.
//
//go:nosplit
func (w *Worker) update(p *page, i uint64, s stamp) bool {
	t, c := w.Running(), p.cell(i)
	a, b := c[0].get(), c[1].get()
	knowsA, knowsB := t.knows(a), t.knows(b)
	if !knowsA && s.conflicts(a) || !knowsB && s.conflicts(b) {
		return false
	}
	shared := a&flagBits != 0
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

// settle is update in full: it looks at every stamp of the word, and drops what s makes needless.
// It gives up if it finds a race or needs memory. If its races have been reported, they count as order:
// one report for each pair is enough.
//
//go:nosplit
func (w *Worker) settle(p *page, i uint64, s stamp, reported bool) bool {
	t, first := w.Running(), p.cell(i)
	var annexed stamp // all that stays in the annexes
	group := uint32(0)
	if first[0].get()&flagBits != 0 {
		group = w.Engine().groups.Load()
	}
	for c := first; c != nil; {
		for j := range c {
			old := c[j].get()
			if old&s&maskBits != 0 {
				ordered := t.knows(old)
				if !ordered && s.conflicts(old) {
					if ordered = reported; !reported {
						return false
					}
				}
				if ordered && (s | maskBits).covers(old) {
					// Whatever races with old from now on races with s too.
					if old &^= s & maskBits; old&maskBits == 0 {
						old &= flagBits
					}
					c[j].set(old)
				}
			}
			if c != first {
				annexed |= old
			}
		}
		for c = nil; c == nil && group > 0; group-- {
			if a := p.annex(group - 1); a != nil {
				c = a.cell(i)
			}
		}
	}
	// Once a word has stamps in an annex, reads keep out of its cell.
	home := first.home(s, annexed == 0 || s&writeBit != 0)
	if home == nil {
		own := p.annex(w.group)
		if own == nil {
			return false
		}
		if home, annexed = own.cell(i).home(s, true), annexed|s; home == nil {
			home = own.cell(i).victim(s)
		}
	}
	if old := home.get(); s.continues(old) {
		s |= old
	}
	home.set(s)
	first[0].setFlags(min(annexed&maskBits, 1) * flagBits)
	first[1].setFlags(annexed & kindBits << flagShift)
	return true
}

// home returns the place of a stamp that s continues, or else if free is set an empty place, or nil.
//
//go:nosplit
func (c *cell) home(s stamp, free bool) *place {
	switch a, b := c[0].get(), c[1].get(); {
	case s.continues(b):
		return &c[1]
	case s.continues(a) || free && a&maskBits == 0:
		return &c[0]
	case free && b&maskBits == 0:
		return &c[1]
	}
	return nil
}

// victim returns the place in a full annex that s is to take: a read's before a write's, and otherwise either.
//
//go:nosplit
func (c *cell) victim(s stamp) *place {
	if a, b := c[0].get(), c[1].get(); (a^b)&writeBit != 0 {
		return &c[a/writeBit%2]
	}
	return &c[s*spread>>63]
}

//go:nosplit
func (p *place) setFlags(flags stamp) {
	if s := p.get(); s&flagBits != flags {
		p.set(s&^flagBits | flags)
	}
}
