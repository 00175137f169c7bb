// Package replay runs engines on traces, and prints what they find.
package replay

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/trace"
)

// An Engine is an engine's name on the command line.
type Engine string

// The engines.
const (
	DJIT      Engine = "djit"
	FastTrack Engine = "fasttrack"
	Pacer     Engine = "pacer"
	RPT       Engine = "rpt"
)

// Samples reports whether the engine's result depends on the seed.
func (e Engine) Samples() bool { return e == Pacer || e == RPT }

// pacerPeriod is the events in one of Pacer's periods. The original ties them to garbage collections.
const pacerPeriod = 10_000

// Settings choose an engine and its parameters.
type Settings struct {
	Engine         Engine
	Epsilon, Delta float64 // RPT's
	Rate           Share   // Pacer's
	Seed           uint64
	Memory         uintptr // in bytes; see [detector.Options]
	UntilRace      bool    // stop soon after the first race
	// Progress, if set, is told now and then how far into the trace the run is.
	Progress func(done, total uint64)
}

// Defaults returns the paper's parameters.
func Defaults() Settings {
	return Settings{Engine: FastTrack, Epsilon: 0.01, Delta: 0.1, Rate: 0.03, Memory: 2 << 30}
}

// Check names the first setting that is out of range.
func (s Settings) Check() error {
	switch {
	case !slices.Contains([]Engine{DJIT, FastTrack, Pacer, RPT}, s.Engine):
		return fmt.Errorf("unknown engine %q; want djit, fasttrack, pacer or rpt", s.Engine)
	case !(s.Epsilon > 0 && s.Epsilon <= 1):
		return fmt.Errorf("epsilon is %v; it must be above 0 and at most 1", s.Epsilon)
	case !(s.Delta > 0 && s.Delta < 1):
		return fmt.Errorf("delta is %v; it must be between 0 and 1", s.Delta)
	}
	return nil
}

// Params returns RPT's schedule for t.
func (s Settings) Params(t *trace.Trace) *detector.Params {
	return &detector.Params{Epsilon: s.Epsilon, Delta: s.Delta, Events: max(t.Events, 1), Seed: s.Seed}
}

func (s Settings) engine(t *trace.Trace, report func(uint64, detector.Race)) detector.Engine {
	options := detector.Options{Report: report, Memory: s.Memory}
	switch s.Engine {
	case DJIT:
		return detector.NewDJIT(options)
	case Pacer:
		return detector.NewPacer(options, float64(s.Rate), pacerPeriod, s.Seed)
	case RPT:
		return detector.NewRPT(options, *s.Params(t), t.Weight())
	}
	return detector.NewFastTrack(options)
}

// A Result is what one run found. A racy event is the second access of a race: a "warning" in the paper.
type Result struct {
	detector.Stats
	Time          time.Duration // in decoding and analysis
	RacyEvents    uint64
	RacyVariables int
	Locations     []RacyLocation // in the order that they were found
}

// A RacyLocation is a source line that has racy events.
type RacyLocation struct {
	Events uint64
	Index  uint64        // of the first of them
	Race   detector.Race // of that event
}

// Run runs one engine on t.
func Run(t *trace.Trace, s Settings) (Result, error) {
	if err := s.Check(); err != nil {
		return Result{}, err
	}
	found := tally{variables: map[uint64]struct{}{}, sites: map[detector.Context]*RacyLocation{}}
	start := time.Now()
	engine := s.engine(t, found.add)
	err := Feed(t, engine, func(index uint64) bool {
		if s.Progress != nil {
			s.Progress(index, t.Events)
		}
		return !s.UntilRace || found.events == 0
	})
	return Result{engine.Stats(), time.Since(start), found.events, len(found.variables), found.locations(t)}, err
}

// Feed gives an engine the events of t that it asks for, while more, told each batch's end, returns true.
func Feed(t *trace.Trace, engine detector.Engine, more func(index uint64) bool) error {
	cursor := t.Cursor()
	for index := uint64(0); index < t.Events && more(index); {
		from, to := engine.Next(index)
		if from >= t.Events {
			break
		}
		batch, err := cursor.Read(from, to)
		if err != nil {
			return err
		}
		if batch.StartsWindow {
			engine.Reset()
		}
		engine.Process(from, batch.Events)
		index = from + uint64(len(batch.Events))
	}
	return nil
}

type tally struct {
	events    uint64
	last      uint64 // the index of the latest racy event
	variables map[uint64]struct{}
	sites     map[detector.Context]*RacyLocation
}

func (y *tally) add(index uint64, race detector.Race) {
	y.variables[race.Addr] = struct{}{}
	if y.events > 0 && index == y.last {
		return
	}
	y.events++
	y.last = index
	if site := y.sites[race.Current.Context]; site != nil {
		site.Events++
	} else {
		y.sites[race.Current.Context] = &RacyLocation{1, index, race}
	}
}

// locations merges the sites that share a line.
func (y *tally) locations(t *trace.Trace) (list []RacyLocation) {
	places := map[string]int{}
	for _, site := range slices.SortedFunc(maps.Values(y.sites), func(a, b *RacyLocation) int { return cmp.Compare(a.Index, b.Index) }) {
		line := t.Site(site.Race.Current.Context).Location()
		if i, seen := places[line]; seen {
			list[i].Events += site.Events
		} else {
			places[line] = len(list)
			list = append(list, *site)
		}
	}
	return list
}
