package main

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"

	"github.com/rpt/rpt/internal/build/gocommand"
	"github.com/rpt/rpt/internal/build/toolexec"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/testrun"
	"github.com/rpt/rpt/internal/report/view"
)

var testCommand = &command{
	name: "test", usage: "[-baseline FILE] [flags] [go flags] [PACKAGES]", summary: "go test, instrumented", verb: "test",
	help: `This is go test, instrumented. Go's own flags and arguments pass through.
A test that races fails. -race stands for -rpt mode=full, which checks every event.
A -skip whose value names no packages is go test's own.`,
	setup: func(flags *flag.FlagSet) func([]string) error {
		baseline := flags.String("baseline", "", "fail only on races that are not in `file`, a saved JSON report or a log")
		return building(func(s toolexec.Settings, args []string) error {
			if *baseline != "" {
				return testAgainst(*baseline, s, args)
			}
			_, err := gocommand.Go(s, "test", args)
			return err
		})(flags)
	},
}

func testAgainst(path string, s toolexec.Settings, args []string) error {
	baseline, err := loadBaseline(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w\nTo make one, test with RPT=json=$PWD/races.jsonl, and run: rptinstrument report -format json -o %s races.jsonl", err, path)
	} else if err != nil {
		return err
	}
	run, err := testrun.Start(baseline, s.Options, os.Getenv("RPT"))
	if err != nil {
		return err
	}
	defer run.Close()
	_, failure := gocommand.Go(s, "test", args, run.Env...)
	report, err := run.Finish(os.Stdout, os.Stderr)
	if err != nil || report == nil {
		return errors.Join(err, failure)
	}
	// Standard output may be go test's JSON.
	if err := view.Write(os.Stderr, report, view.Options{Color: wantsColor(os.Stderr)}); err != nil || failure != nil {
		return errors.Join(err, failure)
	}
	return verdict(report, 1)
}

func loadBaseline(path string) (*merge.Baseline, error) {
	baseline, stats, err := merge.LoadBaseline(path)
	if err != nil {
		return nil, fmt.Errorf("-baseline: %w", err)
	}
	warnOfSkipped(stats)
	return baseline, nil
}
