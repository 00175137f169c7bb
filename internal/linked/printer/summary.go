package printer

// A Counter is one of the numbers in a summary.
type Counter int

// The counters. Those from SkippedBudget on say what was dropped or cut short.
const (
	Events Counter = iota
	SampledEvents
	Windows
	Suppressed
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
		"events", "sampled_events", "windows", "suppressed",
		"windows_skipped_budget", "windows_cut_budget", "windows_cut_buffer", "windows_cut_memory",
		"reports_table_full", "reports_rate_limited", "writes_failed",
	}[c]
}

// A Count says how often a race was seen.
type Count struct {
	Fingerprint, Count uint64
}

// A Summary covers a period, or what was left of one at exit.
type Summary struct {
	Final          bool
	Mode           string
	Counters       [Counters]uint64
	Threads, Locks uint64
	Delta, Epsilon float64
	Counts         []Count // of which the zero ones are left out
	Unused         []Name  // suppressions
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
	for c := range Counters {
		if b.Add(","); c == SkippedBudget {
			b.Add(`"dropped":{`)
		}
		b.Quoted("", c.Key())
		b.Number(":", s.Counters[c])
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
	b.Add(`],"unused_suppressions":[`)
	for _, entry := range s.Unused {
		b.separate()
		b.Quoted("", entry.String())
	}
	b.Add("]}\n")
}

// Text appends s for a person to read.
func (s *Summary) Text(b *Buffer) {
	b.Add("rpt: mode=", s.Mode)
	b.Number(" races=", s.races())
	for c, n := range s.Counters {
		if n > 0 || Counter(c) <= Windows {
			b.Add(" ", Counter(c).Key())
			b.Number("=", n)
		}
	}
	b.Fraction(" epsilon=", s.Epsilon)
	b.Fraction(" delta=", s.Delta)
	b.Add("\n")
	for _, entry := range s.Unused {
		b.Add("rpt: unused suppression: ", entry.String(), "\n")
	}
}
