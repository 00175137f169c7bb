package detector

import "github.com/rpt/rpt/internal/linked/schedule"

// Never is an index that no run reaches.
const Never = schedule.Never

// Weight returns the paper's m for a run with that many threads, and locks held at one time.
func Weight(threads, locks uint64) uint64 { return schedule.Weight(threads, locks) }

// Params choose a schedule. The names m, k, r and n are those of "Dynamic Race Detection with
// O(1) Samples" (Al Thokair, Zhang, Mathur and Viswanathan).
type Params struct {
	Epsilon, Delta float64
	Events         uint64  // n, or 0 if it is unknown
	Window         uint64  // overrides k
	Rate           float64 // the least share of events to sample
	Seed           uint64
}

func (p *Params) linked() *schedule.Params {
	return &schedule.Params{Epsilon: p.Epsilon, Delta: p.Delta, Events: p.Events, Window: p.Window, Rate: p.Rate, Seed: p.Seed}
}

// Length returns k, the events in one window.
func (p *Params) Length(m uint64) uint64 { return p.linked().Length(m) }

// Starts returns r, the number of windows.
func (p *Params) Starts() uint64 { return p.linked().Starts() }

// Achieved returns the ε that a run can claim if it followed the schedule in full, and otherwise 1:
// the number of events that were sampled supports no bound.
func (p *Params) Achieved(m, sampled uint64, followed bool) float64 {
	return p.linked().Achieved(m, sampled, followed)
}

// A Schedule says which events of a run lie in a window.
//
// If n is known, it is the paper's: r starts, uniform in [0, n-k]. If not, index i is a start with
// probability r/i, so that wherever the run stops, each index had a chance of at least r/n.
// Windows that overlap merge.
type Schedule struct{ linked schedule.Schedule }

// Init starts the schedule at index 0, with m as it is known then.
func (s *Schedule) Init(p Params, m uint64) { s.linked.Init(*p.linked(), m) }

// At reports whether index lies in a window, and the index at which to ask again.
// Indices must not go back. A caller that asks late gets a window as long as those it missed.
func (s *Schedule) At(index, m uint64) (open bool, until uint64) { return s.linked.At(index, m) }

// Cut gives up the window at index, and the starts within its length.
// It returns the index at which to ask again.
func (s *Schedule) Cut(index, m uint64) uint64 { return s.linked.Cut(index, m) }
