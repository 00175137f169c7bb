// Package schedule says which events of a run lie in a random window, and what bound those windows support.
//
// Package detector forwards its released API to [Params] and [Schedule], so what their methods do must not change.
package schedule

// Never is an index that no run reaches.
const Never = 1 << 62

// Params choose a schedule. The names m, k, r and n are those of "Dynamic Race
// Detection with O(1) Samples" (Al Thokair, Zhang, Mathur and Viswanathan).
type Params struct {
	Epsilon, Delta float64
	Events         uint64  // n, or 0 if it is unknown
	Window         uint64  // overrides k
	Rate           float64 // the least share of events to sample
	Seed           uint64
}

// Weight returns m for a run with that many threads, and locks held at one time.
func Weight(threads, locks uint64) uint64 { return 4*max(threads, 1) + 2*locks }

// Length returns k, the events in one window.
func (p *Params) Length(m uint64) uint64 {
	if p.Window > 0 {
		return min(p.Window, Never)
	}
	return roundUp(4 * float64(m) / p.Epsilon)
}

// Starts returns r, the number of windows.
func (p *Params) Starts() uint64 { return roundUp(-15 * logOf(p.Delta) / (2 * p.Epsilon)) }

// Achieved returns the ε that a run can claim if it followed the schedule in full, and otherwise 1:
// the number of events that were sampled supports no bound, whatever it is.
func (p *Params) Achieved(m, sampled uint64, followed bool) float64 {
	if !followed {
		return 1
	}
	return min(max(p.Epsilon, 4*float64(m)/float64(p.Length(m))), 1)
}

// A Schedule says which events of a run lie in a window.
//
// If n is known, it is the paper's: r starts, uniform in [0, n-k]. If not, index i
// is a start with probability r/i, so that wherever the run stops, each index had
// a chance of at least r/n. Starts are drawn one at a time, in order, and windows
// that overlap merge.
type Schedule struct {
	params Params
	random Random
	starts float64 // r
	end    uint64  // of the open window; 0 if none is open

	online uint64 // the next start that r/i or the rate gives

	exact     uint64  // the next of the paper's starts
	remaining uint64  // those that follow it
	position  float64 // exact, as a share of n-k
}

// Init starts the schedule at index 0, with m as it is known then.
func (s *Schedule) Init(p Params, m uint64) {
	*s = Schedule{params: p, random: Random(p.Seed), starts: float64(p.Starts()), exact: Never}
	k := p.Length(m)
	s.online = s.drawOnline(0, k)
	switch {
	case p.Rate >= 1, p.Events > 0 && p.Events/3 < k: // n < 12m/ε
		s.end, s.online = Never, Never
	case p.Events > 0:
		s.remaining = p.Starts()
		s.drawExact(k)
	}
}

// At reports whether index lies in a window, and the index at which to ask again.
// Indices must not go back. A caller that asks late gets a window as long as those it missed.
func (s *Schedule) At(index, m uint64) (open bool, until uint64) {
	k, wasOpen, missed := s.params.Length(m), s.end != 0, uint64(0)
	for start := min(s.online, s.exact); start <= index; start = min(s.online, s.exact) {
		missed += max(s.end, start+k) - max(s.end, start)
		s.end = max(s.end, start+k)
		if start == s.exact {
			s.drawExact(k)
		} else {
			s.online = s.drawOnline(start+1, k)
		}
	}
	if !wasOpen {
		s.end = index + missed
	}
	if index < s.end {
		return true, s.end
	}
	s.end = 0
	return false, min(s.online, s.exact)
}

// Cut gives up the window at index, and the starts within its length.
// It returns the index at which to ask again.
func (s *Schedule) Cut(index, m uint64) uint64 {
	k := s.params.Length(m)
	index = min(index+k, Never-1)
	if s.end == Never {
		return index
	}
	s.end = 0
	if s.online < index {
		s.online = s.drawOnline(index, k) // starts are independent, so those passed over need no draw
	}
	for s.exact < index {
		s.drawExact(k)
	}
	return min(s.online, s.exact)
}

// chance returns the probability that index is a start. It never rises.
func (s *Schedule) chance(index, k uint64) float64 {
	var p float64
	if rate := s.params.Rate; rate > 0 && rate < 1 {
		p = -logOfOnePlus(-rate) / float64(k)
	}
	if s.params.Events == 0 {
		p = max(p, s.starts/float64(index+1))
	}
	return min(p, 1)
}

// drawOnline returns the first start at or after index. It draws the gap as if the
// chance stayed as it is, and then makes up for its fall by rejecting some draws.
func (s *Schedule) drawOnline(index, k uint64) uint64 {
	for ; index < Never; index++ {
		p := s.chance(index, k)
		if p == 0 {
			break
		}
		if p == 1 {
			return index
		}
		index += uint64(min(logOf(s.random.Uniform())/logOfOnePlus(-p), Never))
		if s.random.Uniform()*p <= s.chance(index, k) {
			return min(index, Never)
		}
	}
	return Never
}

// drawExact draws the least of the remaining starts.
func (s *Schedule) drawExact(k uint64) {
	if s.remaining == 0 {
		s.exact = Never
		return
	}
	s.position = 1 - (1-s.position)*expOf(logOf(s.random.Uniform())/float64(s.remaining))
	s.remaining--
	last := s.params.Events - min(k, s.params.Events)
	s.exact = min(uint64(s.position*float64(last+1)), last)
}
