package estimate

import "sync/atomic"

// A Pace lets the program coast: it then counts nothing, and the index follows its CPU time.
// Now and then it counts for a short stretch, which measures the events in each nanosecond.
//
// Any thread may call [Pace.Observe]. The other methods must not overlap.
type Pace struct {
	events, time atomic.Int64 // of the stretch that is being measured
	rate         float64
	cpu, began   int64 // the process's CPU time when the index was last advanced, and when it began to coast
}

const (
	// Pulse is the most wall time for which nobody looks at a busy process that coasts: the period of Go's own monitor.
	Pulse = 10e6

	stretch = 200e3 // of CPU time: a few requests of a server, and at most 1% of a busy process's time
	// The pace is measured again after an eighth of the process's age, within these bounds of CPU time for each core.
	youngest, oldest = 2e6, 40e6

	slowest = 1.0 / 256 // so that a program that is mostly unwatched code still comes to its windows
	fastest = 32        // more than this is a long loop that has just paid for all its rounds
)

// Begin starts a stretch.
func (p *Pace) Begin() {
	p.events.Store(0)
	p.time.Store(0)
}

// Observe takes the events that one thread counted in some of its CPU time. It reports whether the stretch is long enough.
func (p *Pace) Observe(events, time int64) (enough bool) {
	if events > 0 && events <= fastest*time {
		p.events.Add(events)
	}
	return p.time.Add(time) >= stretch
}

// End ends the stretch. scale is [Calibration.Scale].
func (p *Pace) End(scale float64) {
	rate := max(float64(p.events.Load())*scale/float64(p.time.Load()+1), slowest)
	if p.rate > 0 {
		rate = (rate + p.rate) / 2
	}
	p.rate = rate
}

// Allows reports whether the program may coast, if the next window is so many events away. A pulse would open that late.
// Under a budget the next ones make up for it. Otherwise the schedule is the paper's, and must be kept.
func (p *Pace) Allows(gap int64, cores float64, budgeted bool) bool {
	time := 2 * Pulse * cores
	if budgeted {
		time = Pulse / 10
	}
	return float64(gap) > time*p.rate
}

// Coast is called with the process's CPU time, when it stops counting.
func (p *Pace) Coast(cpu int64) { p.cpu, p.began = cpu, cpu }

// Advance returns the events since the last call, or since [Pace.Coast].
func (p *Pace) Advance(cpu int64) (events int64) {
	events = int64(float64(max(cpu-p.cpu, 0)) * p.rate)
	p.cpu = max(p.cpu, cpu)
	return events
}

// IsStale reports whether it is time to measure again.
func (p *Pace) IsStale(cores float64) bool {
	return float64(p.cpu-p.began) > min(max(float64(p.began)/8, youngest), oldest*cores)
}
