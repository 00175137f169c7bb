package experiments

import (
	"context"
	"fmt"

	"github.com/rpt/rpt/internal/trace"
	"github.com/rpt/rpt/internal/trace/replay"
)

var (
	timedEngines    = []replay.Engine{replay.FastTrack, replay.Pacer, replay.RPT}
	samplingEngines = []replay.Engine{replay.Pacer, replay.RPT}
)

// fewThreads keeps RPT's sample well below the length of the traces on which success is measured.
const fewThreads = 4

func (e *evaluation) timeByLength(ctx context.Context) error {
	const threads = 16
	results := &table{
		title:   fmt.Sprintf("Time against trace length, with %d threads", threads),
		columns: []string{"Events", "m", "FastTrack (s)", "Pacer (s)", "RPT (s)", "RPT's sampled events", "RPT / FastTrack", "RPT / Pacer"},
	}
	c := &chart{title: results.title, x: "events", y: "seconds", logY: true}
	for _, n := range e.lengths {
		e.log("time at %s events", replay.Count(n))
		t, err := recipe{threads, n, n / tileEvents, 1}.open()
		if err != nil {
			return err
		}
		rows, err := e.timeEngines(ctx, t, 3)
		if err != nil {
			return err
		}
		for _, row := range rows {
			c.add(row.Engine, float64(n), row.Seconds)
		}
		fast, pacer, rpt := rows[0].Seconds, rows[1].Seconds, rows[2].Seconds
		results.add(replay.Count(n), t.Weight(), seconds(fast), seconds(pacer), seconds(rpt),
			replay.Count(uint64(rows[2].SampledEvents)), fmt.Sprintf("%.3f", rpt/fast), fmt.Sprintf("%.3f", rpt/pacer))
	}
	e.print(results)
	return e.draw("time.png", c)
}

// timeEngines returns a row for each of timedEngines. Only RPT is cheap enough to repeat.
func (e *evaluation) timeEngines(ctx context.Context, t *trace.Trace, rptRuns int) ([]replay.Row, error) {
	var rows []replay.Row
	for _, engine := range timedEngines {
		runs := 1
		if engine == replay.RPT {
			runs = rptRuns
		}
		row, err := timed(ctx, t, e.settings(engine), runs)
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// addSuccess adds the sampling engines' success on a generated trace to a chart, and as a row's last cells.
func (e *evaluation) addSuccess(ctx context.Context, r recipe, c *chart, x float64, results *table, cells ...any) error {
	t, err := r.open()
	if err != nil {
		return err
	}
	for _, engine := range samplingEngines {
		share, err := success(ctx, t, e.settings(engine), e.runs)
		if err != nil {
			return err
		}
		c.add(engine, x, 100*float64(share))
		cells = append(cells, share)
	}
	results.add(cells...)
	return nil
}

func (e *evaluation) successByRaciness(ctx context.Context) error {
	c := &chart{title: "Success against raciness", x: "racy events / events", y: successLabel}
	results := &table{
		title:   fmt.Sprintf("%s, in %d runs on %s events", c.title, e.runs, replay.Count(e.events)),
		columns: []string{"Races", "Raciness", "Pacer", "RPT"},
	}
	for _, races := range []uint64{1, 3, 10, 30, 100, 1000, 10_000} {
		e.log("success with %d races", races)
		raciness := float64(races) / float64(e.events)
		if err := e.addSuccess(ctx, recipe{fewThreads, e.events, races, 1}, c, raciness, results, races, fmt.Sprintf("%.2g", raciness)); err != nil {
			return err
		}
	}
	e.print(results)
	return e.draw("raciness.png", c)
}

func (e *evaluation) successByDistance(ctx context.Context) error {
	r := recipe{fewThreads, e.events, 200, 1}
	t, err := r.open()
	if err != nil {
		return err
	}
	k := e.settings(replay.RPT).Params(t).Length(t.Weight())
	c := &chart{title: "Success against the distance between racing accesses", x: "distance / window length k", y: successLabel}
	results := &table{
		title:   fmt.Sprintf("%s, in %d runs on %s events with %d races", c.title, e.runs, replay.Count(e.events), r.races),
		columns: []string{"Distance", fmt.Sprintf("Distance / k (k = %s)", replay.Count(k)), "Pacer", "RPT"},
	}
	for _, windows := range []float64{0.1, 0.5, 1, 2, 4, 10} {
		r.distance = uint64(windows * float64(k))
		e.log("success at distance %d", r.distance)
		if err := e.addSuccess(ctx, r, c, windows, results, replay.Count(r.distance), windows); err != nil {
			return err
		}
	}
	e.print(results)
	return e.draw("distance.png", c)
}

func (e *evaluation) generatedByEpsilon(ctx context.Context) error {
	const races = 100
	t, err := recipe{fewThreads, e.events, races, 1}.open()
	if err != nil {
		return err
	}
	return e.byEpsilon(ctx, t, fmt.Sprintf("a generated trace with %d races", races), "epsilon.png", e.runs)
}

func (e *evaluation) byEpsilon(ctx context.Context, t *trace.Trace, name, file string, runs int) error {
	results := &table{
		title:   fmt.Sprintf("RPT against ε, in %d runs on %s (%s events, m = %d)", runs, name, replay.Count(t.Events), t.Weight()),
		columns: []string{"ε", "Sampled", "Time (s)", "Success"},
	}
	times := &chart{title: "RPT against ε, on " + name, x: "ε", y: "seconds", logY: true}
	successes := &chart{x: "ε", y: successLabel}
	e.log("ε on %s", name)
	s := e.settings(replay.RPT)
	for _, s.Epsilon = range []float64{0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001} { // the paper's
		row, err := timed(ctx, t, s, 1)
		if err != nil {
			return err
		}
		if row.Success, err = success(ctx, t, s, runs); err != nil {
			return err
		}
		times.add(s.Engine, s.Epsilon, row.Seconds)
		successes.add(s.Engine, s.Epsilon, 100*float64(row.Success))
		results.add(s.Epsilon, replay.ShareOf(row.SampledEvents, float64(t.Events)), seconds(row.Seconds), row.Success)
	}
	e.print(results)
	return e.draw(file, times, successes)
}
