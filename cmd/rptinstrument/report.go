package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/term"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/sourcetree"
	"github.com/rpt/rpt/internal/report/view"
)

var reportCommand = &command{
	name:    "report",
	usage:   "[-format text|json|sarif|html] [-o FILE] [-baseline FILE] [-source DIR] [FILE...]",
	summary: "merge the logs of many processes into a ranked list of races",
	help: `Report finds races in logs, groups them by fingerprint and ranks them by count.

Each FILE is a log, plain or gzip, or a folder of logs. With "-", or no FILE, it
reads standard input. It finds the JSON lines of RPT=json=... and text reports,
those of Go's own -race included, among other lines, behind the prefixes of
kubectl and journald, and inside Docker's records. Lines that are cut off or
longer than 1 MiB are skipped and counted.

It exits 66 if there is a race that the baseline lacks, 0 if there is none, and
2 if the input cannot be read or holds neither a race nor a summary.`,
	split: splitReportArgs,
	setup: func(flags *flag.FlagSet) func([]string) error {
		var job reportJob
		flags.Var(&job.format, "format", "write this `format`: text, json, sarif or html (default: by the extension of -o, else text)")
		flags.StringVar(&job.output, "o", "", "write to `file`, not to standard output")
		flags.StringVar(&job.baseline, "baseline", "", "fail only on races that are not in `file`, a saved JSON report or a log")
		flags.StringVar(&job.source, "source", ".", "find source lines for HTML, and paths for SARIF, in the checkout at `dir`")
		return job.run
	},
}

// splitReportArgs lets flags follow files. Each of report's flags takes a value.
func splitReportArgs(args []string) (flags, files []string) {
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return flags, append(files, args[i+1:]...)
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			files = append(files, arg)
		case strings.Contains(arg, "=") || i+1 == len(args):
			flags = append(flags, arg)
		default:
			flags = append(flags, arg, args[i+1])
			i++
		}
	}
	return flags, files
}

type reportJob struct {
	format                   view.Format
	output, baseline, source string
}

func (j *reportJob) run(files []string) error {
	if len(files) == 0 {
		if term.IsTerminal(int(os.Stdin.Fd())) {
			return errors.New("report needs a log: name a file or a folder, or pipe one in")
		}
		files = []string{"-"}
	}
	if err := j.checkOutput(files); err != nil {
		return err
	}
	if j.format == "" && j.format.Set(strings.TrimPrefix(filepath.Ext(j.output), ".")) != nil {
		j.format = view.Text
	}
	options := view.Options{Format: j.format}
	if j.format == view.HTML || j.format == view.SARIF {
		source, err := sourcetree.Open(j.source)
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
	if err := j.write(report, options); err != nil {
		return err
	}
	if report.Failed() {
		return exitStatus(66)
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
	var baseline merge.Baseline
	if j.baseline != "" {
		loaded, stats, err := merge.LoadBaseline(j.baseline)
		warnOfSkipped(stats)
		if err != nil {
			return nil, fmt.Errorf("-baseline: %w", err)
		}
		baseline = loaded
	}
	merger := merge.New(baseline)
	scanner := logscan.Scanner{Found: merger.Add}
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
	stats := scanner.Stats
	if stats.Records == 0 || j.format != view.Text || j.output != "" { // else the report itself says so
		warnOfSkipped(stats)
	}
	if stats.Records == 0 {
		return nil, fmt.Errorf("no race or summary record in the input (files: %d, lines: %d), which does not show that the run was clean; "+
			"with RPT=json=FILE, a clean run writes a summary, as one line of JSON", stats.Files, stats.Lines)
	}
	return merger.Report(stats), nil
}

func warnOfSkipped(stats logscan.Stats) {
	for _, line := range view.Skipped(stats) {
		fmt.Fprintln(os.Stderr, "rptinstrument:", line)
	}
}

func (j *reportJob) write(report *merge.Report, options view.Options) error {
	if j.output == "" || j.output == "-" {
		options.Color = term.IsTerminal(int(os.Stdout.Fd())) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
		return view.Write(os.Stdout, report, options)
	}
	file, err := os.Create(j.output)
	if err != nil {
		return err
	}
	return errors.Join(view.Write(file, report, options), file.Close())
}
