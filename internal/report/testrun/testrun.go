// Package testrun tells test binaries which races a baseline has, and compares what they find with it.
package testrun

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/suppress"
	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/view"
)

// A Run is one run of go test.
type Run struct {
	// Env is added to the go command's environment. It is new each time, so no test's result comes from the cache.
	Env []string

	baseline *merge.Baseline
	dir      string
	json     string // where the user asked for the records
}

// Start prepares a run, given the options that are baked in and those in RPT. baseline may be nil. Unless known is, the run is focused on its races.
func Start(baseline *merge.Baseline, known *merge.Report, baked, rpt string) (*Run, error) {
	dir, err := os.MkdirTemp("", "rptinstrument-test-")
	if err != nil {
		return nil, err
	}
	o := options.Default()
	o.Apply(baked)
	o.Apply(rpt) // each test binary will name a bad one
	r := &Run{baseline: baseline, dir: dir, json: o.JSON}
	var entries []byte
	if baseline != nil {
		for _, f := range baseline.Fingerprints() {
			entries = fmt.Appendf(entries, "fingerprint:%s\n", f)
		}
	}
	if known != nil {
		var text bytes.Buffer
		path := filepath.Join(dir, "focus")
		if err := errors.Join(view.Write(&text, &merge.Report{Races: known.Races}, view.Options{Format: view.Focus}), os.WriteFile(path, text.Bytes(), 0o666)); err != nil {
			return nil, errors.Join(err, r.Close())
		}
		rpt += ` focus="` + path + `"`
	}
	path := filepath.Join(dir, "baseline")
	if err := errors.Join(os.WriteFile(path, entries, 0o666), os.Mkdir(r.logs(), 0o777)); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.Env = []string{suppress.BaselineVariable + "=" + path, fmt.Sprintf(`RPT=%s json="%s"`, rpt, filepath.Join(r.logs(), "%p"))}
	return r, nil
}

func (r *Run) logs() string { return filepath.Join(r.dir, "logs") }

// Close removes the run's files.
func (r *Run) Close() error { return os.RemoveAll(r.dir) }

// Finish passes the records on to where the user asked for them, and merges them. It returns nil if no test binary ran.
func (r *Run) Finish(stdout, stderr io.Writer) (*merge.Report, error) {
	logs, err := os.ReadDir(r.logs())
	if err != nil || len(logs) == 0 {
		return nil, err
	}
	merger := merge.New(r.baseline)
	scanner := logscan.Scanner{Found: merger.Add}
	for _, log := range logs {
		path := filepath.Join(r.logs(), log.Name())
		if err := errors.Join(scanner.ScanPath(path), r.passOn(path, stdout, stderr)); err != nil {
			return nil, err
		}
	}
	report := merger.Report(scanner.Finish())
	for i := range report.Races {
		report.Races[i].Origin = logscan.Position{} // that file is about to go
	}
	return report, nil
}

func (r *Run) passOn(log string, stdout, stderr io.Writer) error {
	records, err := os.ReadFile(log)
	switch {
	case err != nil || r.json == "":
	case r.json == "stdout":
		_, err = stdout.Write(records)
	case r.json == "stderr":
		_, err = stderr.Write(records)
	default:
		file, err := os.OpenFile(strings.ReplaceAll(r.json, "%p", filepath.Base(log)), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
		if err != nil {
			return fmt.Errorf("json=%s: %w", r.json, err)
		}
		_, err = file.Write(records)
		return errors.Join(err, file.Close())
	}
	return err
}
