package main

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"

	"github.com/rpt/rpt/internal/build/gocommand"
	"github.com/rpt/rpt/internal/build/toolexec"
	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/testrun"
	"github.com/rpt/rpt/internal/report/view"
)

var testCommand = &command{
	name: "test", usage: "[-baseline FILE] [-verify FILE] [flags] [go flags] [PACKAGES]", summary: "go test, instrumented", verb: "test",
	help: `This is go test, instrumented. Go's own flags and arguments pass through.
A test that races fails. -race stands for -rpt mode=full, which checks every event.
A -skip whose value names no packages is go test's own.

With -verify, the tests are focused on the races in FILE, and each gets a verdict,
as from 'report -verify'.`,
	setup: func(flags *flag.FlagSet) func([]string) error {
		baseline := flags.String("baseline", "", "fail only on races that are not in `file`, a saved JSON report or a log")
		verify := flags.String("verify", "", "say whether the races in `file`, a saved JSON report or a log, are fixed")
		return building(func(s toolexec.Settings, args []string) error {
			if *baseline != "" || *verify != "" {
				return testAgainst(*baseline, *verify, s, args)
			}
			_, err := gocommand.Go(s, "test", args)
			return err
		})(flags)
	},
}

func testAgainst(path, verify string, s toolexec.Settings, args []string) error {
	baseline, err := loadBaseline(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w\nTo make one, test with RPT=json=$PWD/races.jsonl, and run: rptinstrument report -format json -o %s races.jsonl", err, path)
	} else if err != nil {
		return err
	}
	known, err := loadKnown(verify)
	if err != nil {
		return err
	}
	run, err := testrun.Start(baseline, known, s.Options, os.Getenv("RPT"))
	if err != nil {
		return err
	}
	defer run.Close()
	_, failure := gocommand.Go(s, "test", args, run.Env...)
	report, err := run.Finish(os.Stdout, os.Stderr)
	if err == nil && failure == nil && report == nil && known != nil {
		report = merge.New(nil).Report(logscan.Stats{}) // no test ran, which proves nothing
	}
	if err != nil || report == nil {
		return errors.Join(err, failure)
	}
	if known != nil {
		report.Verify(known)
	}
	// Standard output may be go test's JSON.
	if err := view.Write(os.Stderr, report, view.Options{Color: wantsColor(os.Stderr)}); err != nil || failure != nil && report.Worst() != merge.Races {
		return errors.Join(err, failure)
	}
	return verdict(report, 1)
}

// loadBaseline returns nil for no path.
func loadBaseline(path string) (*merge.Baseline, error) {
	if path == "" {
		return nil, nil
	}
	baseline, stats, err := merge.LoadBaseline(path)
	if err != nil {
		return nil, fmt.Errorf("-baseline: %w", err)
	}
	warnOfSkipped(stats)
	return baseline, nil
}

// loadKnown returns the races to verify, or nil for no path.
func loadKnown(path string) (*merge.Report, error) {
	if path == "" {
		return nil, nil
	}
	merger := merge.New(nil)
	scanner := logscan.Scanner{Found: merger.Add, Saved: merger.AddSaved, SavedInFolders: true}
	if err := scanner.ScanPath(path); err != nil {
		return nil, fmt.Errorf("-verify: %w", err)
	}
	known := merger.Report(scanner.Finish())
	if examples := known.Input.Examples; scanner.Stats.Skipped() > 0 {
		return nil, fmt.Errorf("-verify: a known race may be lost: %s: %s", examples[0].Position, examples[0].Reason)
	} else if len(known.Races) == 0 {
		return nil, fmt.Errorf("-verify: %s has no race; want the output of 'report -format json', or a log", path)
	}
	return known, nil
}
