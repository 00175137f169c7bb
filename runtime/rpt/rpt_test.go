package rpt_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/rpt/rpt/runtime/rpt"
	"github.com/rpt/rpt/runtime/rpt/internal/fake"
)

// The instrumented side is tested with real programs, in internal/e2e.
func TestPlainBuildDoesNothing(t *testing.T) {
	if rpt.Enabled() {
		t.Skip("this build is instrumented")
	}
	ran := 0
	rpt.OnRace(func(rpt.Race) { t.Error("called back") })
	rpt.Watch(func() { ran++ })
	rpt.Ignore(func() { ran++ })
	if err := rpt.Configure("mode=full"); err != nil || ran != 2 || rpt.Enabled() || rpt.Races() != nil || rpt.ReadStats().Mode != "off" {
		t.Errorf("Configure: %v; ran %d of 2; stats %+v", err, ran, rpt.ReadStats())
	}
	if allocs := testing.AllocsPerRun(10, func() { var x int; rpt.Release(&x); rpt.Acquire(&x) }); allocs != 0 {
		t.Errorf("annotations allocate %v times", allocs)
	}
}

func TestStatsFromOlderAndNewerTools(t *testing.T) {
	want := rpt.Stats{
		Mode: "rpt", Events: 1000, SampledEvents: 100, Windows: 10, Races: 2, Occurrences: 5, Suppressed: 1, Epsilon: 0.5, Delta: 0.1,
		Dropped: map[string]uint64{"windows_cut_budget": 3, "writes_failed": 0},
	}
	fake.Install(t, 8)
	if got := rpt.ReadStats(); !reflect.DeepEqual(got, want) {
		t.Errorf("without aiming: got %+v, want %+v", got, want)
	}
	want.WindowsAimed, want.Holds, want.SitesRun, want.SitesWatched = 7, 6, 40, 30
	want.Suspects, want.SuspectsUnexamined = 9, 4
	want.Held, want.Spent, want.Budget = 12500*time.Microsecond, 250*time.Millisecond, 0.01
	for _, functions := range []int{9, 10} {
		fake.Install(t, functions)
		if got := rpt.ReadStats(); !reflect.DeepEqual(got, want) {
			t.Errorf("%d functions: got %+v, want %+v", functions, got, want)
		}
	}
}
