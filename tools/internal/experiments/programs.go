package experiments

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/rpt/rpt/internal/trace"
	"github.com/rpt/rpt/internal/trace/replay"
)

var (
	raceFreeJobs = []string{"json", "flate", "regexp", "parser", "template", "stencil", "http", "cache", "pipeline", "spawn"}
	racyCases    = []string{"append-spare-capacity", "http-handler-map", "mutex-copied", "shared-rand", "tiny-method", "write-under-rlock"}
)

// whole is the cut of programs that should end by themselves.
var whole = cut{2 << 30, time.Minute}

// A survey gathers the results on recorded traces.
type survey struct {
	*evaluation
	times, races table
	short        bars
}

func (e *evaluation) programs(ctx context.Context) error {
	s := &survey{
		evaluation: e,
		times: table{
			title:   "Time on recorded traces",
			columns: []string{"Trace", "Events", "m", "FastTrack (s)", "Pacer (s)", "RPT (s)", "RPT sampled", "FastTrack's warnings"},
		},
		races: table{
			title:   fmt.Sprintf("Races in recorded traces, with success in %d runs", e.recordedRuns()),
			columns: []string{"Trace", "Racy events", "Raciness", "k", "Short races", "Pacer", "RPT"},
		},
		short: bars{title: "Short races", x: "racy events within k events of the access that they race with (%)"},
	}
	for _, path := range e.Traces {
		if err := s.add(ctx, filepath.Base(path), path); err != nil {
			return err
		}
	}
	if e.Programs {
		if err := s.addPrograms(ctx); err != nil {
			return err
		}
	}
	if len(s.times.rows) > 0 {
		e.print(&s.times)
	}
	if len(s.races.rows) == 0 {
		return nil
	}
	e.print(&s.races)
	return e.draw("short-races.png", &s.short)
}

// recordedRuns is lower than for generated traces, whose events are cheaper.
func (e *evaluation) recordedRuns() int { return e.runs / 2 }

func (s *survey) addPrograms(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "rptinstrument-evaluate-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	run := func(name string, limit cut, binary string, args ...string) error {
		path, err := record(ctx, dir, limit, binary, args...)
		if err != nil {
			return err
		}
		return s.add(ctx, name, path)
	}

	s.log("building the workloads")
	workloads, err := build(ctx, dir, "./testprograms/workloads")
	if err != nil {
		return err
	}
	for _, job := range raceFreeJobs {
		if err := run(job, s.jobCut, workloads, job, "1"); err != nil {
			return err
		}
	}
	if err := s.addLateRace(ctx, dir, workloads); err != nil {
		return err
	}
	for _, name := range racyCases {
		binary, err := build(ctx, dir, "./testprograms/cases/"+name)
		if err != nil {
			return err
		}
		if err := run(name, whole, binary, "racy"); err != nil {
			return err
		}
	}
	return nil
}

// addLateRace cannot cut its job, whose races are in its second half. So a trial run finds the scale.
func (s *survey) addLateRace(ctx context.Context, dir, workloads string) error {
	const job, trialScale = "late-race", 0.001
	at := func(scale float64, use func(*trace.Trace) error) error {
		path, err := record(ctx, dir, whole, workloads, job, fmt.Sprint(scale))
		if err != nil {
			return err
		}
		return withTrace(path, use)
	}
	var scale float64
	err := at(trialScale, func(t *trace.Trace) error {
		scale = trialScale * float64(s.lateRaceEvents) / float64(t.Events)
		return nil
	})
	if err != nil {
		return err
	}
	return at(scale, func(t *trace.Trace) error {
		if err := s.measure(ctx, job, t); err != nil {
			return err
		}
		return s.byEpsilon(ctx, t, job, "epsilon-late-race.png", s.recordedRuns())
	})
}

func withTrace(path string, use func(*trace.Trace) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	t, err := trace.Load(path, file, nil)
	if err != nil {
		return err
	}
	defer t.Close()
	if t.Events == 0 {
		return fmt.Errorf("%s: the trace has no events", path)
	}
	return use(t)
}

func (s *survey) add(ctx context.Context, name, path string) error {
	return withTrace(path, func(t *trace.Trace) error { return s.measure(ctx, name, t) })
}

func (s *survey) measure(ctx context.Context, name string, t *trace.Trace) error {
	s.log("%s, %s events", name, replay.Count(t.Events))
	rows, err := s.timeEngines(ctx, t, 1)
	if err != nil {
		return err
	}
	s.times.add(name, replay.Count(t.Events), t.Weight(), seconds(rows[0].Seconds), seconds(rows[1].Seconds), seconds(rows[2].Seconds),
		replay.ShareOf(rows[2].SampledEvents, float64(t.Events)), replay.Count(uint64(rows[0].RacyEvents)))
	if rows[0].RacyEvents == 0 {
		return nil
	}

	rpt := s.settings(replay.RPT)
	k := rpt.Params(t).Length(t.Weight())
	short, all, err := shortRaces(t, k, rpt.Memory)
	if err != nil {
		return err
	}
	share := replay.ShareOf(float64(short), float64(all))
	s.short.add(name, 100*float64(share))
	cells := []any{name, replay.Count(all), fmt.Sprintf("%.2g", float64(all)/float64(t.Events)), replay.Count(k), share}
	for _, engine := range samplingEngines {
		found, err := success(ctx, t, s.settings(engine), s.recordedRuns())
		if err != nil {
			return err
		}
		cells = append(cells, found)
	}
	s.races.add(cells...)
	return nil
}
