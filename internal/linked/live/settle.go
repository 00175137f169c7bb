package live

// An outcome says why [Worker.settle] gave up, if it did.
type outcome uint8

const (
	settled outcome = iota
	foundRace
	needsSpill
	needsAnnex
)

// settle is [Worker.update] in full. If the races of s have been reported, they count as order: one report for each pair is enough.
// [Worker.Stamp] calls its two halves itself, or a debugger's build would take more stack than a hook may use.
func (w *Worker) settle(p *page, i uint64, s stamp, reported bool) outcome {
	annexed, ok := w.thinAll(p, i, s, reported)
	if !ok {
		return foundRace
	}
	return w.lodge(p, i, s, annexed)
}

// thinAll is [Thread.thin] for every cell of a word. It returns all that stays in the annexes.
//
//go:nosplit
func (w *Worker) thinAll(p *page, i uint64, s stamp, reported bool) (annexed stamp, ok bool) {
	t, c := w.Running(), p.cell(i)
	flags := c[0].get()
	if !t.thin(c, s, reported) || flags&spilledBit != 0 && !t.thin(p.spill(i), s, reported) {
		return 0, false
	}
	for group := w.Engine().groups.Load(); flags&annexedBit != 0 && group > 0; group-- {
		if a := p.annex(group - 1); a != nil {
			c = a.cell(i)
			if !t.thin(c, s, reported) {
				return 0, false
			}
			annexed |= c.union()
		}
	}
	return annexed, true
}

// lodge gives s a place, once the word has been thinned.
//
//go:nosplit
func (w *Worker) lodge(p *page, i uint64, s, annexed stamp) outcome {
	t, first := w.Running(), p.cell(i)
	var more *cell
	if first[0].get()&spilledBit != 0 {
		more = p.spill(i)
	}
	// Once a word has stamps in an annex, reads keep out of its other cells.
	home := homeIn(first, more, s, annexed == 0 || s&writeBit != 0)
	switch {
	case home != nil:
	case more != nil && annexed == 0 && t.knowsBoth(first) && t.knowsBoth(more):
		home = more.victim(s)
	case more == nil && first.isCrowded(s) && (s&kindBits == kindBits || annexed == 0 && t.knowsBoth(first)):
		if more = p.spill(i); more == nil {
			return needsSpill
		}
		home = &more[0]
	case p.annex(w.group) == nil:
		return needsAnnex
	default:
		own := p.annex(w.group).cell(i)
		if home, annexed = homeIn(own, nil, s, true), annexed|s; home == nil {
			home = own.victim(s)
		}
	}
	if old := home.get(); s.continues(old) {
		s |= old
	}
	home.set(s)
	flags := min(annexed&maskBits, 1) * annexedBit
	if more != nil && more.union() != 0 {
		flags |= spilledBit
	}
	first[0].setFlags(flags)
	first[1].setFlags(annexed & kindBits << flagShift)
	return settled
}

// thin takes the bytes of s from the stamps in c that it makes needless. It returns false if it finds a race. c may be nil.
//
//go:nosplit
func (t *Thread) thin(c *cell, s stamp, reported bool) bool {
	if c == nil {
		return true
	}
	for j := range c {
		old := c[j].get()
		if old&s&maskBits == 0 {
			continue
		}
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
	return true
}

// racesInSpill reports whether s, which is t's, races with a stamp that word i has there.
//
//go:nosplit
func (t *Thread) racesInSpill(p *page, i uint64, s stamp) bool {
	if p.cell(i)[0].get()&spilledBit == 0 {
		return false
	}
	c := p.spill(i)
	if c == nil {
		return false
	}
	a, b := c[0].get(), c[1].get()
	return s.conflicts(a) && !t.knows(a) || s.conflicts(b) && !t.knows(b)
}

//go:nosplit
func (t *Thread) knowsBoth(c *cell) bool { return t.knows(c[0].get()) && t.knows(c[1].get()) }

// has reports whether s tells nothing new after a stamp in c.
//
//go:nosplit
func (c *cell) has(s stamp) bool { return s.repeats(c[0].get()) || s.repeats(c[1].get()) }

//go:nosplit
func (c *cell) union() stamp { return c[0].get() | c[1].get() }

// isCrowded reports whether c and s need more room because some of them are of only a part of the word.
//
//go:nosplit
func (c *cell) isCrowded(s stamp) bool { return c[0].get()&c[1].get()&s&maskBits != maskBits }

// homeIn returns the place of a stamp that s continues, or else if free is set the first empty place, or nil. more may be nil.
//
//go:nosplit
func homeIn(c, more *cell, s stamp, free bool) (home *place) {
	for ; c != nil; c, more = more, nil {
		for j := range c {
			if old := c[j].get(); s.continues(old) {
				return &c[j]
			} else if free && home == nil && old&maskBits == 0 {
				home = &c[j]
			}
		}
	}
	return home
}

// victim returns the place in a full annex or spill that s is to take: a read's before a write's, and otherwise either.
//
//go:nosplit
func (c *cell) victim(s stamp) *place {
	if a, b := c[0].get(), c[1].get(); (a^b)&writeBit != 0 {
		return &c[a/writeBit%2]
	}
	return &c[s&(epochBits|reachBits)*spread>>63] // without the context, whose number depends on the frames of hooks
}

//go:nosplit
func (p *place) setFlags(flags stamp) {
	if s := p.get(); s&flagBits != flags {
		p.set(s&^flagBits | flags)
	}
}
