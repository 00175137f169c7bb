package e2e

import (
	"testing"
)

func TestEventEstimatesAreNearTheCount(t *testing.T) {
	t.Parallel()
	binary := instrument(t, "./testprograms/workloads")
	events := func(options, job, scale string) float64 {
		_, summaries := decode(t, run(t, "", "RPT=json=stderr "+options, binary, job, scale).stderr)
		return float64(summaries[0].Events)
	}
	// The static estimates for these are too high, nearly right and too low.
	for job, scale := range map[string]string{"json": "0.05", "stencil": "0.02", "cache": "0.1"} {
		if ratio := events("rate=5% epsilon=0.5", job, scale) / events(full, job, scale); ratio < 1/1.5 || ratio > 1.5 {
			t.Errorf("%s: the estimate is %.2f times the count", job, ratio)
		}
	}
}
