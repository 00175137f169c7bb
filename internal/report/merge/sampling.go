package merge

import (
	"slices"

	"github.com/rpt/rpt/internal/report/schema"
)

// Sampling adds up the summaries.
type Sampling struct {
	Summaries     int     `json:"summaries"`
	SummariesOff  int     `json:"summaries_off"` // those of them with mode=off
	Processes     int     `json:"processes"`     // that wrote any JSON record
	Events        uint64  `json:"events"`
	SampledEvents uint64  `json:"sampled_events"`
	Windows       uint64  `json:"windows"`
	WindowsAimed  uint64  `json:"windows_aimed"`
	Holds         uint64  `json:"holds"`
	HeldMillis    float64 `json:"held_ms"`
	// Processes run the same sites, so these do not add up. They are those of the one that ran most.
	SitesRun     uint64 `json:"sites_run"`
	SitesWatched uint64 `json:"sites_watched"`
	// Nor do these, which are those of the one that had most.
	Suspects           uint64 `json:"suspects"`
	SuspectsUnexamined uint64 `json:"suspects_unexamined"`

	// Each summary's bound holds for its own period alone. Nothing supports one for all of them together.
	WorstEpsilon        float64 `json:"worst_epsilon"` // as claimed; 1 is no bound
	WorstDelta          float64 `json:"worst_delta"`
	SummariesBounded    int     `json:"summaries_bounded"`
	WorstBoundedEpsilon float64 `json:"worst_bounded_epsilon"`

	Suppressed uint64         `json:"suppressed"`
	Unused     []string       `json:"unused_suppressions"`       // by every process that was not off
	Unmatched  []string       `json:"unmatched_focus,omitempty"` // likewise
	Dropped    schema.Dropped `json:"dropped"`
}

func samplingOf(s *schema.Summary) Sampling {
	one := Sampling{
		Summaries: 1, Events: s.Events, SampledEvents: s.SampledEvents, Windows: s.Windows, Holds: s.Holds, HeldMillis: s.HeldMillis,
		SitesRun: s.SitesRun, SitesWatched: s.SitesWatched, WorstEpsilon: s.Epsilon, WorstDelta: s.Delta,
		Suppressed: s.Suppressed, Unused: s.Unused, Unmatched: s.Unmatched, Dropped: s.Dropped, Suspects: s.Suspects, SuspectsUnexamined: s.SuspectsUnexamined,
	}
	if s.WindowsAimed != nil {
		one.WindowsAimed = *s.WindowsAimed
	}
	if s.Mode == "off" {
		one.SummariesOff = 1
	} else if s.Bounded() {
		one.SummariesBounded, one.WorstBoundedEpsilon = 1, s.Epsilon
	}
	return one
}

func (s *Sampling) add(other Sampling) {
	s.keepUnused(other)
	s.Summaries += other.Summaries
	s.SummariesOff += other.SummariesOff
	s.SummariesBounded += other.SummariesBounded
	s.Processes += other.Processes
	s.WorstEpsilon = max(s.WorstEpsilon, other.WorstEpsilon)
	s.WorstBoundedEpsilon = max(s.WorstBoundedEpsilon, other.WorstBoundedEpsilon)
	s.WorstDelta = max(s.WorstDelta, other.WorstDelta)
	s.Events += other.Events
	s.SampledEvents += other.SampledEvents
	s.Windows += other.Windows
	s.WindowsAimed += other.WindowsAimed
	s.Holds += other.Holds
	s.HeldMillis += other.HeldMillis
	s.Suppressed += other.Suppressed
	if other.SitesRun > s.SitesRun || other.SitesRun == s.SitesRun && other.SitesWatched > s.SitesWatched {
		s.SitesRun, s.SitesWatched = other.SitesRun, other.SitesWatched
	}
	// Of two summaries of a process with as many suspects, the later has no more unexamined.
	if other.Suspects > s.Suspects || other.Suspects == s.Suspects && other.SuspectsUnexamined < s.SuspectsUnexamined {
		s.Suspects, s.SuspectsUnexamined = other.Suspects, other.SuspectsUnexamined
	}
	total, d := &s.Dropped, other.Dropped
	total.WindowsSkippedBudget += d.WindowsSkippedBudget
	total.WindowsCutBudget += d.WindowsCutBudget
	total.WindowsCutBuffer += d.WindowsCutBuffer
	total.WindowsCutMemory += d.WindowsCutMemory
	total.ReportsTableFull += d.ReportsTableFull
	total.ReportsRateLimited += d.ReportsRateLimited
	total.WritesFailed += d.WritesFailed
}

func (s *Sampling) keepUnused(other Sampling) {
	if other.Summaries == other.SummariesOff {
		return
	}
	first := s.Summaries == s.SummariesOff
	s.Unused, s.Unmatched = inBoth(s.Unused, other.Unused, first), inBoth(s.Unmatched, other.Unmatched, first)
}

// inBoth returns those of a sorted list that another has too. The first list is taken whole.
func inBoth(kept, other []string, first bool) []string {
	sorted := slices.Sorted(slices.Values(other))
	if first {
		return slices.Compact(sorted)
	}
	return slices.DeleteFunc(kept, func(entry string) bool {
		_, found := slices.BinarySearch(sorted, entry)
		return !found
	})
}
