package estimate

import (
	"math"
	"testing"

	"github.com/rpt/rpt/internal/linked/schedule"
)

const batch = 1000

// A run is simulated as stretches of leases, each followed by a wide window.
type run struct {
	Calibration
	random       schedule.Random
	index, truth int64
}

// phase runs about so many events, of which gates count one in ratio. A hundredth of them are in windows.
func (r *run) phase(events int64, ratio float64, cores int) {
	const windows = 200
	for range windows {
		for range cores {
			n := int64(2 * r.random.Uniform() * float64(events) / windows / float64(cores))
			r.index, r.truth = r.index+r.Pay(int64(float64(n)/ratio)), r.truth+n
		}
		r.Open(r.index)
		for range cores {
			n := min(events/100/windows, 1<<17)/int64(cores) + 1
			r.Measure(n, int64(float64(n)/ratio*(0.5+r.random.Uniform())), batch)
			r.index, r.truth = r.index+n, r.truth+n
		}
		r.Close(r.index)
	}
}

func near(got, want, tolerance float64) bool { return math.Abs(got/want-1) <= tolerance }

// 1e12 events take one core about an hour.
func TestTheIndexFollowsTheTruthThroughPhases(t *testing.T) {
	for _, cores := range []int{1, 16, 256} {
		r := run{random: schedule.Random(cores)}
		for _, ratio := range []float64{1, 4, 0.5, 2} {
			index, truth := r.index, r.truth
			r.phase(1e12*int64(cores), ratio, cores)
			if got, want := float64(r.index-index), float64(r.truth-truth); !near(got, want, 0.2) || !near(r.Scale(), ratio, 0.2) {
				t.Errorf("%d cores, ratio %v: the scale is %.2f, and the index gained %.2f of the events", cores, ratio, r.Scale(), got/want)
			}
		}
	}
}

func TestStartUpIsSoonForgotten(t *testing.T) {
	var k Calibration
	k.Measure(100_000, 10_000, batch)
	k.Close(100_000)
	k.Open(1e8)
	if k.Measure(10_000, 10_000, batch); !near(k.Scale(), 1, 0.05) {
		t.Errorf("the scale is %v", k.Scale())
	}
}

func TestLeasesPaidBeforeTheFirstWindowAreCorrected(t *testing.T) {
	var k Calibration
	paid := k.Pay(1e6)
	k.Measure(300_000, 100_000, batch)
	if got := paid + k.Correction(); paid != 1e6 || !near(float64(got), 3e6, 0.01) {
		t.Errorf("%d were paid, and %d with the correction", paid, got)
	}
}

func TestFlukesMoveTheScaleOnlySoFar(t *testing.T) {
	for _, c := range []struct {
		counted, estimated int64
		want               float64
	}{{1e9, 0, maxScale}, {batch, 1e9, 1}, {1, 0, 1}} {
		var k Calibration
		if k.Measure(c.counted, c.estimated, batch); !near(k.Scale(), c.want, 0.02) {
			t.Errorf("%+v: the scale is %v", c, k.Scale())
		}
	}
}

func TestALeaseEndsInTimeAndHidesLittleFromTheIndex(t *testing.T) {
	random := schedule.Random(1)
	upTo := func(most float64) int64 { return int64(math.Pow(most, random.Uniform())) }
	for range 10_000 {
		var k Calibration
		k.Measure(upTo(1e6), upTo(1e6), batch)
		paid, events, goroutines := upTo(1e13), upTo(1e12), upTo(1e6)
		k.Pay(paid)
		lease := k.Lease(events, goroutines)
		late := lease > minLease && float64(lease)*k.Scale() > float64(events)+1
		hides := lease > crowdedLease && lease*goroutines > min(allLeases, paid/4)
		if lease < minLease || late || hides {
			t.Fatalf("a lease of %d at scale %v, for %d events and %d goroutines, after %d", lease, k.Scale(), events, goroutines, paid)
		}
	}
}
