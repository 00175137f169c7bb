package printer

import (
	"github.com/rpt/rpt/internal/linked/focus"
)

// A Counter is one of the numbers in a summary.
type Counter int

// The counters. Those from SkippedBudget on say what was dropped or cut short.
const (
	Events Counter = iota
	SampledEvents
	Windows
	Suppressed
	WindowsAimed
	Holds
	Held  // nanoseconds
	Spent // nanoseconds of the budget
	SkippedBudget
	CutBudget
	CutBuffer
	CutMemory
	TableFull
	RateLimited
	WritesFailed
	Counters
)

// Key returns c's name in JSON.
func (c Counter) Key() string {
	return [Counters]string{
		"events", "sampled_events", "windows", "suppressed", "windows_aimed", "holds", "held_ms", "spent_ms",
		"windows_skipped_budget", "windows_cut_budget", "windows_cut_buffer", "windows_cut_memory",
		"reports_table_full", "reports_rate_limited", "writes_failed",
	}[c]
}

// Value returns a count of c in the unit of its key.
func (c Counter) Value(n uint64) float64 {
	if c == Held || c == Spent {
		return float64(n/1e3) / 1e3
	}
	return float64(n)
}

func (b *Buffer) counter(prefix string, c Counter, n uint64) {
	if c == Held || c == Spent {
		b.Fraction(prefix, c.Value(n))
	} else {
		b.Number(prefix, n)
	}
}

// A Count says how often a race was seen.
type Count struct {
	Fingerprint, Count uint64
}

// A Summary covers a period, or what was left of one at exit.
type Summary struct {
	Final                  bool
	Mode                   string
	Counters               [Counters]uint64
	Threads, Locks         uint64
	SitesRun, SitesWatched uint64 // since the process started
	Suspects, Unexamined   uint64 // likewise
	Delta, Epsilon         float64
	Counts                 []Count // of which the zero ones are left out
	Unused                 []Name  // suppressions
	Unmatched              []Name  // places of the focus
	Meetings               []Meeting
	Crashed                bool
}

// A Meeting counts how two places of the focus met.
type Meeting struct {
	Places [2]Name
	Counts [focus.Outcomes]uint64
	Lock   Name
}

func (s *Summary) races() (n uint64) {
	for _, c := range s.Counts {
		n += min(c.Count, 1)
	}
	return n
}

// JSON appends s as one line.
func (s *Summary) JSON(b *Buffer, p *Process, unixMillis uint64) {
	b.begin("summary", p, unixMillis)
	b.flag(`,"final":`, s.Final)
	b.Quoted(`,"mode":`, s.Mode)
	b.Number(`,"threads":`, s.Threads)
	b.Number(`,"locks":`, s.Locks)
	b.Fraction(`,"delta":`, s.Delta)
	b.Fraction(`,"epsilon":`, s.Epsilon)
	b.Number(`,"races":`, s.races())
	b.Number(`,"sites_run":`, s.SitesRun)
	b.Number(`,"sites_watched":`, s.SitesWatched)
	b.Number(`,"suspects":`, s.Suspects)
	b.Number(`,"suspects_unexamined":`, s.Unexamined)
	for c := range Counters {
		if b.Add(","); c == SkippedBudget {
			b.Add(`"dropped":{`)
		}
		b.Quoted("", c.Key())
		b.counter(":", c, s.Counters[c])
	}
	b.Add(`},"counts":[`)
	for _, c := range s.Counts {
		if c.Count > 0 {
			b.separate()
			b.Hex(`{"fingerprint":"`, c.Fingerprint, 16)
			b.Number(`","count":`, c.Count)
			b.Add("}")
		}
	}
	b.names(`],"unused_suppressions":[`, s.Unused)
	if len(s.Unmatched) > 0 {
		b.names(`],"unmatched_focus":[`, s.Unmatched)
	}
	if len(s.Meetings) > 0 {
		b.Add(`],"meetings":[`)
	}
	for i := range s.Meetings {
		s.Meetings[i].json(b)
	}
	if b.Add("]"); s.Crashed {
		b.Add(`,"crashed":true`)
	}
	b.Add("}\n")
}

func (b *Buffer) names(prefix string, names []Name) {
	b.Add(prefix)
	for _, name := range names {
		b.separate()
		b.Quoted("", name.String())
	}
}

func (m *Meeting) json(b *Buffer) {
	b.separate()
	b.names(`{"places":[`, m.Places[:])
	b.Add("]")
	for outcome, n := range m.Counts {
		b.Quoted(",", focus.Outcome(outcome).Key())
		b.Number(":", n)
	}
	b.optional(`,"lock":`, m.Lock.String())
	b.Add("}")
}

// Text appends s for a person to read.
func (s *Summary) Text(b *Buffer) {
	b.Add("rpt: mode=", s.Mode)
	b.Number(" races=", s.races())
	for c, n := range s.Counters {
		if n > 0 || Counter(c) <= Windows {
			b.Add(" ", Counter(c).Key())
			b.counter("=", Counter(c), n)
		}
	}
	b.Number(" sites_run=", s.SitesRun)
	b.Number(" sites_watched=", s.SitesWatched)
	if s.Suspects > 0 {
		b.Number(" suspects=", s.Suspects)
		b.Number(" suspects_unexamined=", s.Unexamined)
	}
	b.Fraction(" epsilon=", s.Epsilon)
	if b.Fraction(" delta=", s.Delta); s.Epsilon >= 1 {
		b.Add(" (no bound)")
	}
	if s.Crashed {
		b.Add(" (crashed)")
	}
	b.Add("\n")
	for _, place := range s.Unmatched {
		b.Add("rpt: unmatched focus: ", place.String(), "\n")
	}
	for _, entry := range s.Unused {
		b.Add("rpt: unused suppression: ", entry.String(), "\n")
	}
}
