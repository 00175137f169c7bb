package main

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"os"

	"github.com/rpt/rpt/internal/trace/replay"
)

var analyzeCommand = &command{
	name:    "analyze",
	usage:   "[-engine djit|fasttrack|pacer|rpt] [-json] [flags] TRACE",
	summary: "run an engine on a recorded trace",
	help: `Analyze looks for races in a trace that was recorded with RPT="mode=full trace=FILE",
or in one in RAPID's STD text format. Either may be gzipped. TRACE "-" is standard input.

It exits with 66 if it found a race, 0 if it found none, and 2 if it cannot read the trace.`,
	setup: setupAnalyze,
}

func setupAnalyze(flags *flag.FlagSet) func([]string) error {
	q := replay.Request{Settings: replay.Defaults()}
	flags.StringVar((*string)(&q.Engine), "engine", string(q.Engine), "the engine's `name`: djit, fasttrack, pacer or rpt")
	flags.Float64Var(&q.Epsilon, "epsilon", q.Epsilon, "rpt's ε: how far from race-free a trace must be for the guarantee to apply")
	flags.Float64Var(&q.Delta, "delta", q.Delta, "rpt's δ: the chance of finding no race in such a trace")
	flags.Var(&q.Rate, "rate", "the `share` of events that pacer samples")
	flags.Uint64Var(&q.Seed, "seed", 0, "seeds pacer and rpt (default random)")
	flags.BoolVar(&q.Compare, "compare", false, "run every engine and print a table")
	flags.IntVar(&q.Runs, "runs", 10, "with -compare, the runs of pacer and of rpt to average")
	flags.BoolVar(&q.JSON, "json", false, "print one JSON object")
	memory := flags.Uint64("memory", uint64(q.Memory>>20), "the `MiB` of state at which an engine starts afresh; 0 is no limit")
	return func(args []string) error {
		given := map[string]bool{}
		flags.Visit(func(f *flag.Flag) { given[f.Name] = true })
		switch {
		case len(args) != 1:
			return errors.New("analyze takes one trace, after the flags; - is standard input")
		case given["runs"] && !q.Compare:
			return errors.New("-runs needs -compare")
		case given["engine"] && q.Compare:
			return errors.New("-compare runs every engine; leave out -engine")
		case !given["seed"]:
			q.Seed = uint64(rand.Uint32()) // short enough to type again
		}
		q.Path, q.Memory = args[0], uintptr(min(*memory, math.MaxUint>>20))<<20
		racy, err := q.Do(os.Stdout, os.Stderr)
		if err == nil && racy {
			return exitStatus(66)
		}
		return err
	}
}
