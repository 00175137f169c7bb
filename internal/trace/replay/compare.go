package replay

import "github.com/rpt/rpt/internal/trace"

// A Row holds an engine's means over some runs.
type Row struct {
	Engine        Engine  `json:"engine"`
	Runs          int     `json:"runs"`
	Seconds       float64 `json:"seconds"`
	SampledEvents float64 `json:"sampled_events"`
	Success       Share   `json:"success_rate"` // the share of runs that found a race
	RacyEvents    float64 `json:"racy_events"`
	RacyVariables float64 `json:"racy_variables"`
	RacyLocations float64 `json:"racy_locations"`
	Overflows     float64 `json:"overflows"`
}

// Repeat runs an engine once or more, with the seeds from s.Seed on. One that does not sample runs once.
func Repeat(t *trace.Trace, s Settings, runs int) (Row, error) {
	if !s.Engine.Samples() {
		runs = 1
	}
	row, progress := Row{Engine: s.Engine, Runs: runs}, s.Progress
	for run := range uint64(runs) {
		if progress != nil {
			s.Progress = func(done, total uint64) { progress(run*total+done, uint64(runs)*total) }
		}
		r, err := Run(t, s)
		if err != nil {
			return Row{}, err
		}
		s.Seed++
		row.Seconds += r.Time.Seconds()
		row.SampledEvents += float64(r.Sampled)
		row.Success += Share(min(r.RacyEvents, 1))
		row.RacyEvents += float64(r.RacyEvents)
		row.RacyVariables += float64(r.RacyVariables)
		row.RacyLocations += float64(len(r.Locations))
		row.Overflows += float64(r.Overflows)
	}
	for _, sum := range []*float64{
		&row.Seconds, &row.SampledEvents, (*float64)(&row.Success),
		&row.RacyEvents, &row.RacyVariables, &row.RacyLocations, &row.Overflows,
	} {
		*sum /= float64(runs)
	}
	return row, nil
}
