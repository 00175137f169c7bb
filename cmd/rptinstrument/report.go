package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/term"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
	"github.com/rpt/rpt/internal/report/sourcetree"
	"github.com/rpt/rpt/internal/report/view"
)

var reportCommand = &command{
	name:    "report",
	usage:   "[-format text|json|sarif|html|focus] [-o FILE] [-baseline FILE] [-verify FILE] [flags] [FILE...]",
	summary: "merge the logs of many processes into a ranked list of races",
	help: `Report finds races in logs, groups them by fingerprint and ranks them by count.

Each FILE is a log, plain or gzip, a folder of logs, or a saved JSON report. With
"-", or no FILE, it reads standard input. It finds the JSON lines of RPT=json=...
and text reports, those of Go's own -race included, wherever a log system has put
them: behind prefixes, inside JSON or CSV, in pieces, or newest first. Each crash
with "fatal error: concurrent map ..." counts as a race too.

It exits 66 if there is a race that the baseline lacks, and 0 if there is none.
It exits 2 if it cannot tell: the input cannot be read, holds neither a race nor
a summary, or has a report that is damaged.

-format focus prints a file for RPT=focus=FILE, and exits 0. With -verify, the
logs of such a run give each known race a verdict, and the worst decides the
status: 66 for races, 3 for unexercised, and 0 for ordered or guarded.`,
	mixed: true,
	setup: func(flags *flag.FlagSet) func([]string) error {
		var job reportJob
		flags.Func("format", "write this `format`: text, json, sarif, html or focus (default: by the extension of -o, else text)", job.setFormat)
		flags.StringVar(&job.output, "o", "", "write to `file`, not to standard output")
		flags.StringVar(&job.baseline, "baseline", "", "fail only on races that are not in `file`, a saved JSON report or a log")
		flags.StringVar(&job.verify, "verify", "", "say whether the races in `file`, a saved JSON report or a log, are fixed")
		flags.StringVar(&job.by, "by", "", "give each race's rate for each value of a `tag`, such as version")
		flags.StringVar(&job.source, "source", "", "find source lines for HTML, and paths for SARIF, in the checkout at `dir` (default: this Git checkout, or folder)")
		flags.BoolVar(&job.suspects, "suspects", false, "list the pairs of places that share memory and no lock, least examined first; they are not races")
		flags.BoolVar(&job.unwatched, "unwatched", false, "list the functions that ran, but never inside a window")
		flags.BoolVar(&job.unused, "unused", false, "list the suppressions that matched nothing")
		return job.run
	},
}

type reportJob struct {
	format                      view.Format
	output, baseline, source    string
	verify, by                  string
	suspects, unwatched, unused bool
}

func (j *reportJob) setFormat(name string) error {
	if err := j.format.Set(name); err != nil {
		return fmt.Errorf("%w; did you mean %s?", err, nearest(name, []string{"text", "json", "sarif", "html", "focus"}))
	}
	return nil
}

func (j *reportJob) run(files []string) error {
	if len(files) == 0 {
		if term.IsTerminal(int(os.Stdin.Fd())) {
			return errors.New("report needs a log: name a file or a folder, or pipe one in")
		}
		files = []string{"-"}
	}
	if err := j.checkOutput(append([]string{j.verify}, files...)); err != nil {
		return err
	}
	if j.format == "" && j.format.Set(strings.TrimPrefix(filepath.Ext(j.output), ".")) != nil {
		j.format = view.Text
	}
	options := view.Options{Format: j.format, Suspects: j.suspects, Unwatched: j.unwatched, Unused: j.unused}
	if j.format == view.HTML || j.format == view.SARIF {
		source, err := sourcetree.Open(cmp.Or(j.source, sourcetree.Repository()))
		if err != nil {
			return fmt.Errorf("-source: %w", err)
		}
		defer source.Close()
		options.Source = source
	}
	report, err := j.read(files)
	if err != nil {
		return errors.New(view.Visible(err.Error())) // a folder's file names can hold anything
	}
	if err := j.write(report, options); err != nil || j.format == view.Focus {
		return err
	}
	return verdict(report, 66)
}

// verdict returns nil only for a report that shows no new race, and hides none.
func verdict(report *merge.Report, failed exitStatus) error {
	switch verifies := report.Verified != nil; {
	case verifies && report.Worst() == merge.Races:
		return exitStatus(66)
	case !verifies && report.Failed():
		return failed
	case report.Input.Skipped() > 0:
		where := ""
		if examples := view.Skipped(report.Input); len(examples) > 1 {
			where = ": " + examples[1]
		}
		return errors.New("input that could not be read may hide a race" + where)
	case report.Worst() == merge.Unexercised:
		return exitStatus(3)
	}
	return nil
}

// checkOutput refuses to write over one of the logs that were named.
func (j *reportJob) checkOutput(files []string) error {
	if output, err := os.Stat(j.output); err == nil && output.Mode().IsRegular() {
		for _, file := range files {
			if input, err := os.Stat(file); err == nil && os.SameFile(input, output) {
				return fmt.Errorf("-o %s would overwrite an input", j.output)
			}
		}
	}
	return nil
}

func (j *reportJob) read(files []string) (*merge.Report, error) {
	baseline, err := loadBaseline(j.baseline)
	if err != nil {
		return nil, err
	}
	known, err := loadKnown(j.verify)
	if err != nil {
		return nil, err
	}
	merger, splitter := merge.New(baseline), merge.By(j.by)
	scanner := logscan.Scanner{Saved: merger.AddSaved, Found: func(r schema.Record, at logscan.Position) {
		if merger.Add(r, at); j.by != "" {
			splitter.Add(r, at)
		}
	}}
	for _, file := range files {
		var err error
		if file == "-" {
			err = scanner.Scan("stdin", os.Stdin)
		} else {
			err = scanner.ScanPath(file)
		}
		if err != nil {
			return nil, err
		}
	}
	stats := scanner.Finish()
	if stats.Records == 0 || j.format != view.Text || j.output != "" { // else the report itself says so
		warnOfSkipped(stats)
	}
	report := merger.Report(stats)
	// Coverage and suspects say where the detector looked, not what it found.
	hasPlaces := report.Coverage != nil || len(report.Suspects)+len(report.Panics) > 0 || report.SuspectsTruncated
	onlyPlaces := hasPlaces && len(report.Races) == 0 && report.Sampling.Summaries == 0
	switch {
	case stats.Records > 0 && (!onlyPlaces || j.format == view.Focus):
		if known != nil {
			report.Verify(known)
		}
		if j.by != "" {
			return report, splitter.Finish(report)
		}
		return report, nil
	case stats.Skipped() > 0:
		return nil, fmt.Errorf("no race or summary record could be read: %s: %s", stats.Examples[0].Position, stats.Examples[0].Reason)
	case stats.SavedPassedOver > 0:
		return nil, errors.New("the input has only saved reports, in folders; to merge those, name each one")
	}
	return nil, fmt.Errorf("no race or summary record in the input (files: %d, lines: %d), which does not show that the run was clean; "+
		"with RPT=json=FILE, a clean run writes a summary, as one line of JSON", stats.Files, stats.Lines)
}

func warnOfSkipped(stats logscan.Stats) {
	for _, line := range view.Skipped(stats) {
		fmt.Fprintln(os.Stderr, "rptinstrument:", line)
	}
}

func wantsColor(out *os.File) bool {
	return term.IsTerminal(int(out.Fd())) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}

func (j *reportJob) write(report *merge.Report, options view.Options) error {
	if j.output == "" || j.output == "-" {
		options.Color = wantsColor(os.Stdout)
		return view.Write(os.Stdout, report, options)
	}
	file, err := os.Create(j.output)
	if err != nil {
		return err
	}
	return errors.Join(view.Write(file, report, options), file.Close())
}
