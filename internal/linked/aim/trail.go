package aim

// A Trail holds the lines of memory that goroutines have touched after asking for a window.
// It only steers what is logged later, and proves nothing. So threads use it without a lock, and it outlives windows.
type Trail [trailSize]struct {
	line      uintptr // address / trailLine * 2, plus 1 if it was written
	goroutine uint32
	site      uint32 // the number of the site that asked
	when      uint32
}

//go:nosplit
func trailIndex(addr uintptr) uint64 {
	return uint64(addr/trailLine) * 0x9e3779b97f4a7c15 / (1 << 64 / trailSize)
}

// Has reports whether an access may race with one on the trail. write is 0 or 1.
//
//go:nosplit
func (t *Trail) Has(addr, write uintptr) bool {
	return t[trailIndex(addr)].line|write == addr/trailLine*2+1
}

// Widen adds the memory around addr, before a hold. The goroutine is about to touch more of that object, and will not be held again.
func (t *Trail) Widen(addr uintptr) {
	for a := addr - trailReach*trailLine; a <= addr+trailReach*trailLine; a += trailLine {
		e := &t[trailIndex(a)]
		if e.line>>1 != a/trailLine {
			e.site = 0
		}
		e.line = a/trailLine*2 + 1
	}
}

// Leave adds an access that follows a site's claim. If that meets a recent one of another goroutine and site, it returns that site:
// both sides of a possible race then rarely run, and need a window that is long enough for both.
//
//go:nosplit
func (t *Trail) Leave(now int64, goroutine, site uint32, addr, write uintptr) (met uint32) {
	e, line, when := &t[trailIndex(addr)], addr/trailLine*2|write, uint32(now>>trailShift)
	if t.Has(addr, write) && e.goroutine != goroutine && e.site != site && when-e.when <= trailRecent {
		met = e.site
	}
	if e.line|1 == line|1 && e.goroutine == goroutine {
		line |= e.line
	}
	e.line, e.goroutine, e.site, e.when = line, goroutine, site, when
	return met
}
