package fasttrack

import "github.com/rpt/rpt/internal/linked/offheap"

// A stamp is a remembered access to some bytes of one word. From its low bits up:
// a mask of the bytes, the kind, the context and the epoch. 0 is no access.
type stamp uint64

const (
	kindShift    = 8
	contextShift = kindShift + 2
	contextBits  = 26
	epochShift   = contextShift + contextBits
	maxEpochs    = 1 << (64 - epochShift)

	maskBits  stamp = 0xff
	writeBit        = stamp(Write) << kindShift
	atomicBit       = stamp(Atomic) << kindShift

	// spilled marks a cell whose second stamp is the address of a longer list.
	spilled = ^maskBits
)

func (s stamp) epoch() epoch { return epoch(s >> epochShift) }

// conflicts reports whether the kinds of s and other can race.
func (s stamp) conflicts(other stamp) bool {
	return (s|other)&writeBit != 0 && s&other&atomicBit == 0
}

// covers reports whether s conflicts with every kind that other does.
func (s stamp) covers(other stamp) bool {
	return other&^s&writeBit == 0 && s&^other&atomicBit == 0
}

// makesRedundant reports whether other is a repeat of s, which tells nothing new.
func (s stamp) makesRedundant(other stamp) bool {
	return (s^other)>>epochShift|other&^s&(maskBits|writeBit)|s&^other&atomicBit == 0
}

// maskOf returns the bytes of addr's word that lie in [addr, end).
func maskOf(addr, end uint64) stamp {
	return (1<<min(end-addr, wordSize) - 1) << (addr % wordSize) & maskBits
}

// MaskOf is maskOf, for other engines.
func MaskOf(addr, end uint64) uint8 { return uint8(maskOf(addr, end)) }

// FirstByte returns the address of the first byte that mask selects in addr's word.
func FirstByte(addr uint64, mask uint8) uint64 {
	for addr -= addr % wordSize; mask&1 == 0; mask >>= 1 {
		addr++
	}
	return addr
}

// A cell shadows one word. Two stamps, such as a write and a read, are nearly always enough.
type cell [2]stamp

// stamps returns c's stamps, some of which may be 0.
func (c *cell) stamps() []stamp {
	if c[0] != spilled {
		return c[:]
	}
	// The low byte is log2 of the length; the address is above it.
	return offheap.Slice[stamp](uintptr(c[1]>>8), 1<<(c[1]&63))
}

// Access checks an access to size bytes at addr against earlier ones, and remembers it.
func (f *FastTrack) Access(id Thread, addr, size uint64, kind Kind, context Context) {
	t := f.thread(id)
	if t.epoch == 0 {
		if f.Full() {
			return
		}
		f.tick(t)
	}
	s := stamp(t.epoch)<<epochShift | stamp(context)<<contextShift | stamp(kind)<<kindShift
	end := addr + size
	r := offheap.At[region](f.regions.Peek(addr / regionSize))
	if r == nil || r.summary(addr)[0] != divided || addr%pageSize+size > pageSize || size > 4*wordSize {
		f.checkRange(t, addr, end, s)
		return
	}
	for p := r.summary(addr).page(); addr < end; addr = addr - addr%wordSize + wordSize {
		// Most words are new, or were last touched in this epoch.
		switch c, s := p.cell(addr), s|maskOf(addr, end); {
		case c[0]|c[1] == 0:
			c[0] = s
		case !c[0].makesRedundant(s) && (c[0] == spilled || !c[1].makesRedundant(s)):
			f.check(t, c, addr, s)
		}
	}
}

func (f *FastTrack) checkRange(t *thread, addr, end uint64, s stamp) {
	for addr < end && f.arena.Used() <= f.limits.Memory {
		summary, stop := f.summary(addr), min(end, addr-addr%pageSize+pageSize)
		whole := stop-addr == pageSize
		switch {
		case summary[0] != divided && summary.holdsRepeat(s|maskBits):
		case summary[0] != divided && whole && !f.races(t, summary, s): // a race is reported for each word
			f.check(t, summary, addr, s|maskBits)
		default:
			if f.checkWords(t, f.divide(summary), addr, stop, s); whole {
				f.unite(summary)
			}
		}
		addr = stop
	}
}

func (f *FastTrack) checkWords(t *thread, p *page, addr, end uint64, s stamp) {
	// Neighbouring words often have the same history, and so the same future.
	before, after := cell{spilled}, cell{}
	for ; addr < end; addr = addr - addr%wordSize + wordSize {
		c, mask := p.cell(addr), maskOf(addr, end)
		if *c == before && mask == maskBits {
			*c = after
			continue
		}
		old := *c
		raced := f.check(t, c, addr, s|mask)
		if !raced && mask == maskBits && old[0] != spilled && c[0] != spilled {
			before, after = old, *c
		}
	}
}

// holdsRepeat reports whether it is quick to see that s would tell c nothing new.
func (c *cell) holdsRepeat(s stamp) bool {
	return c[0].makesRedundant(s) || c[0] != spilled && c[1].makesRedundant(s)
}

// races reports whether s, on all of a word, would race with a stamp in c.
func (f *FastTrack) races(t *thread, c *cell, s stamp) bool {
	for _, old := range c.stamps() {
		if old != 0 && s.conflicts(old) && !t.knows(f.blocks.At(int(old.epoch()/blockSize)).slot, old.epoch()) {
			return true
		}
	}
	return false
}

// check is FastTrack's rule for one word.
func (f *FastTrack) check(t *thread, c *cell, addr uint64, s stamp) (raced bool) {
	stamps := c[:]
	if c[0] == spilled {
		stamps = c.stamps()
	}
	if s&(writeBit|atomicBit) == 0 && refreshRead(stamps, s) {
		return false
	}
	home, left := -1, 0
	for i, old := range stamps {
		if old == 0 {
			if home < 0 {
				home = i
			}
			continue
		}
		if shared := old & s & maskBits; shared != 0 {
			if old.makesRedundant(s) {
				return raced
			}
			ordered := old.epoch()/blockSize == s.epoch()/blockSize || t.knows(f.blocks.At(int(old.epoch()/blockSize)).slot, old.epoch())
			if !ordered && s.conflicts(old) {
				raced, ordered = true, true // one report for each pair is enough
				f.report(addr, shared, s, old)
			}
			if ordered && s.covers(old) {
				// Whatever races with old from now on races with s too.
				if old &^= shared; old&maskBits == 0 {
					old = 0
				}
				stamps[i] = old
			}
		}
		switch {
		case (old^s)&^maskBits == 0:
			home = i
		case old != 0:
			left++
		case home < 0:
			home = i
		}
	}
	switch {
	case home < 0:
		f.spill(c, s)
	default:
		stamps[home] |= s
		if left == 0 && c[0] == spilled {
			only := stamps[home]
			f.freeList(c)
			c[0] = only
		}
	}
	return raced
}

// refreshRead replaces the thread's last read of the same bytes by s, and reports whether there was one.
// A plain write since that read would have removed it, so then only an atomic one could race with s.
func refreshRead(stamps []stamp, s stamp) bool {
	const same = ^stamp(1<<epochShift*blockSize-1) | writeBit | atomicBit | maskBits
	var own *stamp
	var all stamp
	for i, old := range stamps {
		if all |= old; (old^s)&same == 0 {
			own = &stamps[i]
		}
	}
	if own == nil || all&atomicBit != 0 {
		return false
	}
	if own.epoch() != s.epoch() {
		*own = s
	}
	return true
}

// spill adds s to a cell that has no room.
func (f *FastTrack) spill(c *cell, s stamp) {
	stamps := c.stamps()
	if len(stamps) >= f.limits.Stamps && f.limits.Stamps > 0 {
		// Each byte has one plain write at most, so there is a weaker stamp to drop.
		for i := int(s.epoch() / blockSize); ; i++ {
			if old := &stamps[i%len(stamps)]; *old&(writeBit|atomicBit) != writeBit {
				*old = s
				return
			}
		}
	}
	order := stamp(2)
	if c[0] == spilled {
		order = c[1]&63 + 1
	}
	list := f.newList(order, stamps)
	list.stamps()[len(stamps)] = s
	f.freeList(c)
	*c = list
}

// newList returns a cell with room for 1<<order stamps, of which these are the first.
func (f *FastTrack) newList(order stamp, stamps []stamp) cell {
	list := cell{spilled, stamp(f.arena.Alloc(wordSize<<order))<<8 | order}
	copy(list.stamps(), stamps)
	return list
}

func (f *FastTrack) freeList(c *cell) {
	if c[0] == spilled {
		f.arena.Free(uintptr(c[1]>>8), wordSize<<(c[1]&63))
	}
	*c = cell{}
}

// forget removes the bytes in mask from c's stamps.
func (f *FastTrack) forget(c *cell, mask stamp) {
	if mask == maskBits {
		f.freeList(c)
		return
	}
	stamps := c.stamps()
	for i := range stamps {
		if stamps[i] &^= mask; stamps[i]&maskBits == 0 {
			stamps[i] = 0
		}
	}
}

func (f *FastTrack) report(addr uint64, shared, current, previous stamp) {
	f.reporter.Report(Race{FirstByte(addr, uint8(shared)), f.access(current), f.access(previous)})
}

func (f *FastTrack) access(s stamp) Access {
	b := f.blocks.All()[s.epoch()/blockSize]
	return Access{
		Thread:   b.thread,
		Kind:     Kind(s>>kindShift) & (Write | Atomic),
		Context:  Context(s>>contextShift) % MaxContexts,
		Origin:   b.origin,
		Finished: f.byID.Get(uint64(b.thread)) == 0,
	}
}
