package detector

import "github.com/rpt/rpt/internal/offheap"

// pacer keeps its accesses and its threads' clocks in a FastTrack. That advances a clock only
// to remember an access, so outside sampling periods time stands still, as Pacer requires.
type pacer struct {
	replay
	sharing
	rate     float64
	period   uint64
	coin     Schedule // only its random numbers are used
	sampling bool
	until    uint64 // the end of the current period
}

// NewPacer returns Pacer (Bond, Coons and McKinley, PLDI 2010). It divides the trace into periods
// of so many events, samples each with probability rate, and finds the races whose first access
// is sampled. Outside those periods it still follows every edge and checks every access, but
// remembers none.
func NewPacer(options Options, rate float64, period, seed uint64) Engine {
	p := &pacer{rate: rate, period: max(period, 1), coin: Schedule{random: seed}}
	p.init(options)
	return p
}

func (p *pacer) Next(index uint64) (from, to uint64) {
	if index >= p.until {
		p.sampling, p.until = p.coin.uniform() <= p.rate, index+p.period
	}
	return index, p.until
}

func (p *pacer) Reset() {
	p.replay.Reset()
	p.sharing = sharing{}
}

func (p *pacer) Process(index uint64, events []Event) {
	for i := range events {
		p.index = index + uint64(i)
		switch e := &events[i]; {
		case e.Op != OpAccess:
			p.synchronise(e)
		case p.sampling:
			p.f.Access(e.Thread, e.Addr, e.Size, e.Kind, e.Context)
		default:
			p.probe(e)
		}
	}
	if p.sampling {
		p.stats.Sampled += uint64(len(events))
	}
	if p.f.Full() || p.f.Memory()+p.bytes > p.f.limits.Memory {
		p.stats.Overflows++
		p.Reset()
	}
}

// probe checks an access that is not sampled. Most find nothing remembered, and cost one look.
func (p *pacer) probe(e *Event) {
	for addr, end := e.Addr, e.Addr+e.Size; addr < end; addr += pageSize - addr%pageSize {
		r := offheap.At[region](p.f.regions.Get(addr / regionSize))
		if r == nil || *r.summary(addr) == (cell{}) {
			continue
		}
		summary := r.summary(addr)
		if summary[0] != divided {
			p.f.divide(summary)
		}
		for a, stop := addr, min(end, addr-addr%pageSize+pageSize); a < stop; a += wordSize - a%wordSize {
			if c := summary.page().cell(a); *c != (cell{}) {
				p.probeWord(e, c, a, stamp(e.Kind)<<kindShift|maskOf(a, end))
			}
		}
	}
}

// probeWord drops the stamps that FastTrack would replace by s, but does not add s.
func (p *pacer) probeWord(e *Event, c *cell, addr uint64, s stamp) {
	t := p.f.thread(e.Thread)
	stamps, left := c.stamps(), stamp(0)
	for i, old := range stamps {
		if shared := old & s & maskBits; shared != 0 && old.epoch() != t.epoch {
			ordered := t.knows(p.f.blocks.All()[old.epoch()/blockSize].slot, old.epoch())
			raced := !ordered && s.conflicts(old)
			if raced {
				current := Access{Thread: e.Thread, Kind: e.Kind, Context: e.Context}
				p.Report(Race{firstByte(addr, shared), current, p.f.access(old)})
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
		p.f.freeList(c)
	}
}
