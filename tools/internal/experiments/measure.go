package experiments

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/trace"
	"github.com/rpt/rpt/internal/trace/replay"
)

func (e *evaluation) settings(engine replay.Engine) replay.Settings {
	s := replay.Defaults()
	s.Engine, s.Epsilon, s.Seed = engine, e.epsilon, 1
	return s
}

// timed runs an engine with nothing else running.
func timed(ctx context.Context, t *trace.Trace, s replay.Settings, runs int) (replay.Row, error) {
	if err := ctx.Err(); err != nil {
		return replay.Row{}, err
	}
	runtime.GC() // so that no run pays for the one before
	return replay.Repeat(t, s, runs)
}

// success returns the share of runs that find a race. They are not timed, so they use every core and stop early.
func success(ctx context.Context, t *trace.Trace, s replay.Settings, runs int) (replay.Share, error) {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	found := make([]bool, runs)
	for run := range found {
		s := s
		s.Seed, s.UntilRace = s.Seed+uint64(run), true
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			result, err := replay.Run(t, s)
			found[run] = result.RacyEvents > 0
			return err
		})
	}
	err := group.Wait()
	var hits float64
	for _, hit := range found {
		if hit {
			hits++
		}
	}
	return replay.ShareOf(hits, float64(runs)), err
}

// shortRaces counts t's racy events, and those that race with one of the k-1 events before them.
func shortRaces(t *trace.Trace, k uint64, memory uintptr) (short, all uint64, err error) {
	e := &indexing{grain: t.Events/detector.MaxContexts + 1}
	var lastRacy, lastShort uint64 // no race ends at index 0
	e.Engine = detector.NewDJIT(detector.Options{Memory: memory, Report: func(index uint64, r detector.Race) {
		if index != lastRacy {
			all, lastRacy = all+1, index
		}
		if index != lastShort && index-uint64(r.Previous.Context)*e.grain < k {
			short, lastShort = short+1, index
		}
	}})
	err = replay.Feed(t, e, func(uint64) bool { return true })
	return short, all, err
}

// indexing gives an engine each event's index as its context, in units of grain so that it fits.
type indexing struct {
	detector.Engine
	grain  uint64
	events []detector.Event
}

func (e *indexing) Process(index uint64, events []detector.Event) {
	e.events = append(e.events[:0], events...)
	for i := range e.events {
		e.events[i].Context = detector.Context((index + uint64(i)) / e.grain)
	}
	e.Engine.Process(index, e.events)
}
