package live

import "github.com/rpt/rpt/internal/linked/offheap"

// Access checks an access by the running thread against earlier ones, and remembers it.
func (w *Worker) Access(addr, size uint64, kind Kind, context Context) {
	t, e := w.running(), w.Engine()
	if t.now == 0 && !t.tick() && !w.draw(t) {
		return
	}
	s := t.now | stamp(context)<<contextShift | kindBits(kind)
	for end := min(addr+size, 1<<48); addr < end && !e.Full() && w.Ready(); addr = addr | (pageSize - 1) + 1 {
		r, i, stop := w.region(addr), pageIndex(addr), min(end, addr|(pageSize-1)+1)
		whole := stop-addr == pageSize
		switch summary := &r.summaries.cells[i]; {
		case r.pages[i].Load()&divided != 0:
		case (s | maskBits).repeats(summary[0].get()) || (s | maskBits).repeats(summary[1].get()):
			continue
		case whole:
			if !w.update(&r.summaries, i, s|maskBits) {
				w.checkCell(&r.summaries, i, addr, s|maskBits)
			}
			continue
		}
		p := w.divide(r, i)
		if !w.Ready() {
			return
		}
		if w.checkWords(p, addr, stop, s); whole {
			r.unite(i, p)
		}
	}
}

func (w *Worker) checkWords(p *page, addr, end uint64, s stamp) {
	// Neighbouring words often have the same history, and so the same future.
	var before, after [2]stamp
	before[0] = flagBit | epochBits
	for ; addr < end; addr = addr | (wordSize - 1) + 1 {
		i, s := wordIndex(addr), s|maskOf(addr, end)
		c := &p.cells[i]
		switch old := [2]stamp{c[0].get(), c[1].get()}; {
		case old == before && s&maskBits == maskBits:
			c[0].set(after[0])
			c[1].set(after[1])
		case s.repeats(old[0]) || s.repeats(old[1]):
		case !w.update(p, i, s):
			w.checkCell(p, i, addr, s)
		case s&maskBits == maskBits && (old[0]|c[0].get())&flagBit == 0:
			before, after = old, [2]stamp{c[0].get(), c[1].get()}
		}
	}
}

// checkCell is FastTrack's rule for one word, in full. It looks at every stamp, and drops those that s makes needless.
func (w *Worker) checkCell(p *page, i, addr uint64, s stamp) {
	c := &p.cells[i]
	var home *place
	var left stamp // the kinds of all that stay in the annexes
	if c[0].get()&flagBit != 0 {
		for lane := range p.annexes {
			if a := p.annex(int(w.lane) + lane); a != nil {
				left |= w.weigh(&a[i][0], addr, s, &home) | w.weigh(&a[i][1], addr, s, &home)
			}
		}
	}
	inAnnex := home
	home = nil
	w.weigh(&c[0], addr, s, &home)
	w.weigh(&c[1], addr, s, &home)
	// Once a word is read by several, reads keep out of its cell.
	if home == nil || s&writeBit == 0 && left != 0 && home.get()&maskBits == 0 {
		own := &w.ownAnnex(p)[i]
		if home = inAnnex; home == nil || s&writeBit == 0 && home != &own[0] && home != &own[1] {
			home = own.victim(s)
		}
		left |= s
	}
	if old := home.get(); s.continues(old) {
		s |= old
	}
	home.set(s)
	c[0].setFlag(left != 0)
	c[1].setFlag(left&writeBit != 0)
}

// weigh checks s against the stamp at p, and returns what is left of that. It points home to the best place for s so far.
func (w *Worker) weigh(p *place, addr uint64, s stamp, home **place) stamp {
	old := p.get()
	if shared := old & s & maskBits; shared != 0 {
		ordered := w.running().knows(old)
		if !ordered && s.conflicts(old) {
			ordered = true // one report for each pair is enough
			w.report(addr, shared, s, old)
		}
		if ordered && (s | maskBits).covers(old) {
			// Whatever races with old from now on races with s too.
			if old &^= shared; old&maskBits == 0 {
				old &= flagBit
			}
			p.set(old)
		}
	}
	if s.continues(old) || old&maskBits == 0 && *home == nil {
		*home = p
	}
	return old &^ flagBit
}

// victim returns the place in an annex that s is to take: a free one, or else a read's before a write's.
//
//go:nosplit
func (c *cell) victim(s stamp) *place {
	a, b := c[0].get(), c[1].get()
	switch {
	case a == 0 || b != 0 && b&^a&writeBit != 0:
		return &c[0]
	case b == 0 || a&^b&writeBit != 0:
		return &c[1]
	}
	return &c[s*spread>>63]
}

func (p *place) setFlag(on bool) {
	if s := p.get(); (s&flagBit != 0) != on {
		p.set(s ^ flagBit)
	}
}

func (w *Worker) report(addr uint64, shared, current, previous stamp) {
	for addr -= addr % wordSize; shared&1 == 0; shared >>= 1 {
		addr++
	}
	e := w.Engine()
	offheap.At[System](e.system).host.Report(e, Race{addr, e.describe(current), e.describe(previous)})
}
