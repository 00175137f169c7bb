package detector

import "slices"

// Where FastTrack keeps the history of each word.

// A page has the histories of pageSize bytes. While those are all the same, as in a large
// buffer that is only copied, it keeps one. Without that a buffer would cost five times its size.
type page struct {
	number uint64 // its address / pageSize
	whole  history
	words  []history // nil until it is divided
}

// findPage returns the page of addr, or nil if there is none.
func (s *state) findPage(addr uint64) *page {
	if s.lastPage == nil || s.lastPage.number != addr/pageSize {
		s.lastPage = s.pages[addr/pageSize]
	}
	return s.lastPage
}

func (p *page) bytes() uintptr {
	bytes := addrMapOverhead + sizeOf[page]() + bytesOf(p.whole) + bytesOf(p.words)
	for _, h := range p.words {
		bytes += bytesOf(h)
	}
	return bytes
}

// word returns the history of addr's word alone.
func (s *state) word(p *page, addr uint64) *history {
	if p.words == nil {
		s.divide(p)
	}
	return &p.words[addr%pageSize/wordSize]
}

func (s *state) divide(p *page) {
	s.bytes -= p.bytes()
	p.words = slices.Grow(p.words, pageSize/wordSize)
	for range pageSize / wordSize {
		p.words = append(p.words, slices.Clone(p.whole))
	}
	p.whole = nil
	s.bytes += p.bytes()
}

// checkRange checks a on each word in [addr, end).
func (f *FastTrack) checkRange(a *attempt, addr, end uint64) {
	for addr < end {
		stop, p := endOfPage(addr, end), f.findPage(addr)
		if p == nil && a.remember {
			p = &page{number: addr / pageSize}
			f.pages[p.number] = p
			f.bytes += p.bytes()
		}
		switch {
		case p == nil, p.words == nil && a.repeats(p.whole, allBytes):
		case p.words == nil && stop-addr == pageSize && !f.races(p.whole, a): // a race is reported for each word
			f.check(&p.whole, addr, allBytes, a)
		default:
			for ; addr < stop; addr = endOfWord(addr, stop) {
				f.check(f.word(p, addr), addr, maskOf(addr, stop), a)
			}
		}
		if addr = stop; addr < end && f.Full() { // one access can be larger than the limit
			return
		}
	}
}

// forgetRange forgets the accesses in [addr, end).
func (s *state) forgetRange(addr, end uint64) {
	forEachIn(s.pages, addr/pageSize, (end-1)/pageSize, func(number uint64, p *page) {
		from := max(addr, number*pageSize)
		to := endOfPage(from, end)
		if to-from == pageSize {
			s.bytes -= p.bytes()
			s.lastPage = nil
			delete(s.pages, number)
			return
		}
		for ; from < to; from = endOfWord(from, to) {
			s.word(p, from).forget(maskOf(from, to))
		}
	})
}
