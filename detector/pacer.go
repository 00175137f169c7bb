package detector

import "github.com/rpt/rpt/internal/linked/schedule"

// pacer keeps its accesses and its threads' clocks in a FastTrack. That advances a clock only
// to remember an access, so outside sampling periods time stands still, as Pacer requires.
type pacer struct {
	replay
	sharing
	rate     float64
	period   uint64
	coin     schedule.Random
	memory   uintptr // 0 is no limit
	sampling bool
	until    uint64 // the end of the current period
}

// NewPacer returns Pacer (Bond, Coons and McKinley, PLDI 2010). It divides the trace into periods
// of so many events, samples each with probability rate, and finds the races whose first access
// is sampled. Outside those periods it still follows every edge and checks every access, but
// remembers none.
func NewPacer(options Options, rate float64, period, seed uint64) Engine {
	p := &pacer{rate: rate, period: max(period, 1), coin: schedule.Random(seed), memory: options.Memory}
	p.init(options)
	return p
}

func (p *pacer) Next(index uint64) (from, to uint64) {
	if index >= p.until {
		p.sampling, p.until = p.coin.Uniform() <= p.rate, index+p.period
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
			p.f.probe(e.Thread, e.Addr, e.Size, e.Kind, e.Context)
		}
	}
	if p.sampling {
		p.stats.Sampled += uint64(len(events))
	}
	if p.f.Full() || p.memory > 0 && p.f.Memory()+p.sharing.memory() > p.memory {
		p.stats.Overflows++
		p.Reset()
	}
}
