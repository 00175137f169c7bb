package aim

import "github.com/rpt/rpt/internal/linked/protocol"

// A Trail holds the words of memory that rare accesses have touched. Atomics and the standard library have no sites
// to open, so their accesses are logged if they hit the trail. Each word is good for a few hits.
type Trail [trailSize]uint64 // from the top: the word's number, the hits left, and 1 if it was written

const hitBits = 7

//go:nosplit
func (t *Trail) entry(addr uintptr) (entry *uint64, word uint64) {
	word = uint64(addr / 8)
	return &t[word*0x9e3779b97f4a7c15/(1<<64/trailSize)], word << (hitBits + 1)
}

// Has is true if [Trail.Hit] may be.
//
//go:nosplit
func (t *Trail) Has(addr uintptr) bool {
	entry, word := t.entry(addr)
	return *entry^word < 2<<hitBits
}

// Hit reports whether an access may race with one on the trail.
//
//go:nosplit
func (t *Trail) Hit(addr uintptr, kind uint32) bool {
	entry, word := t.entry(addr)
	old := *entry
	if rest := old ^ word; rest < 2 || rest >= 2<<hitBits || (rest|uint64(kind))&protocol.Write == 0 {
		return false
	}
	*entry = old - 2
	return true
}

// Leave adds the first words of an access.
func (t *Trail) Leave(addr, size uintptr, kind uint8) {
	for at := addr &^ 7; at < addr+min(size, 2*trailReach); at += 8 {
		entry, word := t.entry(at)
		if *entry^word < 2<<hitBits {
			word |= *entry & protocol.Write
		}
		*entry = word | trailHits<<1 | uint64(kind&protocol.Write)
	}
}

// Widen adds the memory around addr, before a hold. The goroutine is about to touch more of that object, and will not be held again.
func (t *Trail) Widen(addr uintptr) { t.Leave(addr-trailReach, 2*trailReach, protocol.Write) }
