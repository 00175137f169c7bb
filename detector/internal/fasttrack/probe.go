package fasttrack

import "github.com/rpt/rpt/internal/linked/offheap"

// Probe checks an access against earlier ones, but does not remember it. Most find nothing, and cost one look.
func Probe(f *FastTrack, id Thread, addr, size uint64, kind Kind, context Context) {
	for end := addr + size; addr < end; addr += pageSize - addr%pageSize {
		r := offheap.At[region](f.regions.Get(addr / regionSize))
		if r == nil || *r.summary(addr) == (cell{}) {
			continue
		}
		p := f.divide(r.summary(addr))
		for a, stop := addr, min(end, addr-addr%pageSize+pageSize); a < stop; a += wordSize - a%wordSize {
			if c := p.cell(a); *c != (cell{}) {
				f.probeWord(Access{Thread: id, Kind: kind, Context: context}, c, a, stamp(kind)<<kindShift|maskOf(a, end))
			}
		}
	}
}

// probeWord drops the stamps that [FastTrack.check] would replace by s, but does not add s.
func (f *FastTrack) probeWord(current Access, c *cell, addr uint64, s stamp) {
	t := f.thread(current.Thread)
	stamps, left := c.stamps(), stamp(0)
	for i, old := range stamps {
		if shared := old & s & maskBits; shared != 0 && old.epoch() != t.epoch {
			ordered := t.knows(f.blocks.All()[old.epoch()/blockSize].slot, old.epoch())
			raced := !ordered && s.conflicts(old)
			if raced {
				f.reporter.Report(Race{FirstByte(addr, uint8(shared)), current, f.access(old)})
			}
			if (ordered || raced) && s.covers(old) {
				if stamps[i] &^= shared; stamps[i]&maskBits == 0 {
					stamps[i] = 0
				}
			}
		}
		left |= stamps[i]
	}
	if left == 0 {
		f.freeList(c)
	}
}
