// Package experiments repeats the paper's experiments, as docs/evaluation.md describes.
package experiments

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

// Options say what to evaluate.
type Options struct {
	Out      string   // the directory for charts and results.md
	Quick    bool     // small sizes, which show only that the command works
	Programs bool     // record Go programs; the working directory must be the repository's root
	Traces   []string // further traces to treat like those of the programs
	Log      io.Writer
}

// A size is how large the experiments are.
type size struct {
	epsilon        float64  // where it is not varied
	lengths        []uint64 // of the generated traces that are timed
	events         uint64   // of the other generated traces
	runs           int      // for a success rate
	jobCut         cut      // of a race-free job's trace
	lateRaceEvents uint64
}

var (
	fullSize  = size{0.01, []uint64{1e6, 1e7, 1e8, 3e8, 1e9}, 5e7, 20, cut{150 << 20, 5 * time.Second}, 5e7}
	quickSize = size{0.05, []uint64{1e6, 3e6, 1e7, 3e7}, 4e6, 10, cut{4 << 20, time.Second}, 2e6}
)

type evaluation struct {
	Options
	size
	start   time.Time
	results strings.Builder // as Markdown
}

// Run runs every experiment. If it fails or ctx ends, it still writes the results so far.
func Run(ctx context.Context, o Options) error {
	e := &evaluation{Options: o, size: fullSize, start: time.Now()}
	if o.Quick {
		e.size = quickSize
	}
	if err := os.MkdirAll(o.Out, 0o777); err != nil {
		return err
	}
	var err error
	// Programs come first, since building and running them is what can fail.
	for _, experiment := range []func(context.Context) error{e.programs, e.timeByLength, e.successByRaciness, e.successByDistance, e.generatedByEpsilon} {
		if err = experiment(ctx); err != nil {
			fmt.Fprintf(&e.results, "\nThe evaluation stopped here: %v\n", err)
			break
		}
	}
	if failed := os.WriteFile(filepath.Join(o.Out, "results.md"), []byte(e.preamble()+e.results.String()), 0o666); err == nil {
		err = failed
	}
	return err
}

func (e *evaluation) preamble() string {
	command := "go run -C tools ./evaluate"
	if e.Quick {
		command += " -quick"
	}
	if !e.Programs {
		command += " -programs=false"
	}
	return fmt.Sprintf("# Evaluation results\n\nWritten by `%s` in %.0f s, with %s on %s/%s, %d cores%s.\nUnless varied, ε = %v, δ = %v and Pacer's rate is %v.\n",
		command, time.Since(e.start).Seconds(), runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), processor(),
		e.epsilon, e.settings("").Delta, e.settings("").Rate)
}

// processor returns " of" and the processor's name, where the system tells it.
func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return " of " + strings.TrimSpace(name)
		}
	}
	return ""
}

func (e *evaluation) log(format string, args ...any) {
	fmt.Fprintf(e.Log, "%4.0f s  %s\n", time.Since(e.start).Seconds(), fmt.Sprintf(format, args...))
}

// A table is a section of the results.
type table struct {
	title   string
	columns []string
	rows    [][]string
}

func (t *table) add(cells ...any) {
	row := make([]string, len(cells))
	for i, c := range cells {
		row[i] = fmt.Sprint(c)
	}
	t.rows = append(t.rows, row)
}

func (e *evaluation) print(t *table) {
	fmt.Fprintf(&e.results, "\n## %s\n\n| %s |\n|%s\n", t.title, strings.Join(t.columns, " | "), strings.Repeat(" --- |", len(t.columns)))
	for _, row := range t.rows {
		fmt.Fprintf(&e.results, "| %s |\n", strings.Join(row, " | "))
	}
}

func seconds(s float64) string { return fmt.Sprintf("%.3g", s) }
