package rpt_test

import (
	"testing"

	"github.com/rpt/rpt/runtime/rpt"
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
