package live

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Access checks an access by the running thread against earlier ones, and remembers it.
func (w *Worker) Access(addr, size uint64, kind Kind, context Context) {
	t, e := w.Running(), w.Engine()
	if t.now == 0 && !t.tick() && !w.draw(t) {
		return
	}
	s := t.now | stamp(context)<<contextShift | bitsOf(kind)
	for end := min(addr+size, 1<<48); addr < end && !e.Full() && w.Ready(); addr = addr | (pageSize - 1) + 1 {
		r, i, stop := w.region(addr), pageIndex(addr), min(end, addr|(pageSize-1)+1)
		whole := stop-addr == pageSize
		switch summary := r.summaryOf(i); {
		case r.page(i).isDivided():
		case summary.has(s | maskBits):
			continue
		case whole:
			if !w.tryCell(&r.summary, i, s|maskBits) {
				w.checkCell(&r.summary, i, addr, s|maskBits)
			}
			continue
		}
		p := w.divide(r, i)
		if !w.Ready() {
			return
		}
		if w.checkWords(p, addr, stop, s); whole {
			r.unite(i)
		}
	}
}

// AccessInTurn is Access, but two threads that call it for one word at the same instant cannot miss each other.
// That would be too slow for every access. It is for the first from a stack, which may also be the last.
func (w *Worker) AccessInTurn(addr, size uint64, kind Kind, context Context) {
	if size > maxQuick {
		w.Access(addr, size, kind, context)
		return
	}
	e := w.Engine()
	turn := &e.turns[addr/pageSize%uint64(len(e.turns))]
	turn.lock(e.sys())
	w.Access(addr, size, kind, context)
	turn.unlock()
}

// A history is a copy of a cell. An array would not stay in registers, and copying that took half of checkWords.
type history struct{ first, second stamp }

func (c *cell) history() history { return history{c[0].get(), c[1].get()} }

func (w *Worker) checkWords(p *page, addr, end uint64, s stamp) {
	for ; addr < end; addr = addr | (wordSize - 1) + 1 {
		i, s := wordIndex(addr), s|maskOf(addr, end)
		c := p.cell(i)
		old := c.history()
		now := old
		if !s.repeats(old.first) && !s.repeats(old.second) {
			if !w.tryCell(p, i, s) {
				w.checkCell(p, i, addr, s)
				continue
			}
			if now = c.history(); !leadsTo(old, s, now) {
				continue
			}
		}
		if s&maskBits == maskBits {
			addr += wordSize * repeatChange(offheap.Slice[cell](uintptr(unsafe.Pointer(p.cell(i+1))), int((end-addr)/wordSize-1)), old, now)
		}
	}
}

// repeatChange gives the stamps of now to the first cells, as far as they have those of old, and returns their number.
// Neighbouring words often have the same history, and so the same future.
func repeatChange(cells []cell, old, now history) uint64 {
	changes := old != now
	for i := range cells {
		c := &cells[i]
		if c.history() != old {
			return uint64(i)
		}
		if changes {
			c[0].set(now.first)
			c[1].set(now.second)
		}
	}
	return uint64(len(cells))
}

// leadsTo reports whether a cell that had the stamps old, and no others, can have come to have those of now by s alone.
// Another thread may have stamped that word meanwhile, and its stamp must not be copied to the next.
func leadsTo(old history, s stamp, now history) bool {
	follows := func(old, now stamp) bool { return now == 0 || now == s || now == old }
	return follows(old.first, now.first) && follows(old.second, now.second) && old.first&flagBits == 0 && now != old
}

// tryCell stamps a word, if that finds no race and needs no memory.
func (w *Worker) tryCell(p *page, i uint64, s stamp) bool {
	return !w.Running().racesInSpill(p, i, s) && w.update(p, i, s) || w.settle(p, i, s, false) == settled
}

// checkCell is [Worker.tryCell] for when that gave up.
func (w *Worker) checkCell(p *page, i, addr uint64, s stamp) {
	w.reportRaces(p.cell(i), addr, s)
	flags := p.cell(i)[0].get()
	if more := p.spill(i); more != nil && flags&spilledBit != 0 {
		w.reportRaces(more, addr, s)
	}
	for group := range uint32(groups) {
		if a := p.annex(group); a != nil && flags&annexedBit != 0 && p.firstGroup(a) == group {
			w.reportRaces(a.cell(i), addr, s)
		}
	}
	switch w.settle(p, i, s, true) {
	case needsSpill:
		w.addSpill(p, i)
	case needsAnnex:
		w.addAnnex(p)
	default:
		return
	}
	w.settle(p, i, s, true)
}

func (w *Worker) reportRaces(c *cell, addr uint64, s stamp) {
	for j := range c {
		if old := c[j].get(); s.conflicts(old) && !w.Running().knows(old) {
			w.report(addr, old&s&maskBits, s, old)
		}
	}
}

func (w *Worker) report(addr uint64, shared, current, previous stamp) {
	for addr -= addr % wordSize; shared&1 == 0; shared >>= 1 {
		addr++
	}
	e := w.Engine()
	offheap.At[System](e.system).host.Report(e, Race{addr, e.describe(current), e.describe(previous)})
}
