package replay

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"golang.org/x/term"

	"github.com/rpt/rpt/internal/trace"
)

// A Request is one use of "rptinstrument analyze".
type Request struct {
	Settings
	Path    string // "-" is standard input
	Compare bool   // run every engine, and print a table
	Runs    int    // of each sampling engine, when comparing
	JSON    bool
}

// Do prints the analysis to out and its progress to log, and reports whether it found a race.
func (q Request) Do(out io.Writer, log *os.File) (racy bool, err error) {
	if err := q.Check(); err != nil {
		return false, err
	}
	if q.Compare && q.Runs < 1 {
		return false, fmt.Errorf("runs is %d; it must be at least 1", q.Runs)
	}
	name, file := "standard input", os.Stdin
	if q.Path != "-" {
		if file, err = os.Open(q.Path); err != nil {
			return false, err
		}
		defer file.Close()
		name = q.Path
	}
	p := &progress{out: log, terminal: term.IsTerminal(int(log.Fd())), now: time.Now}
	defer p.erase()
	t, err := trace.Load(name, file, p.step("reading"))
	if err != nil {
		return false, err
	}
	defer t.Close()
	defer limitHeap(q.Memory)()

	var found report
	if q.Compare {
		found, err = q.compare(t, p)
	} else {
		found, err = q.single(t, p)
	}
	if err != nil {
		return false, err
	}
	p.erase()
	if q.JSON {
		return found.racy(), printJSON(out, found)
	}
	text := bufio.NewWriter(out)
	found.print(text)
	return found.racy(), text.Flush()
}

func (q Request) single(t *trace.Trace, p *progress) (report, error) {
	q.Progress = p.step(string(q.Engine))
	result, err := Run(t, q.Settings)
	return newRunReport(t, q.Settings, result), err
}

func (q Request) compare(t *trace.Trace, p *progress) (report, error) {
	c := &comparison{traceReport: newTraceReport(t), parameters: newParameters(t, q.Settings, Pacer, RPT)}
	for _, q.Engine = range []Engine{DJIT, FastTrack, Pacer, RPT} {
		q.Progress = p.step(string(q.Engine))
		row, err := Repeat(t, q.Settings, q.Runs)
		if err != nil {
			return nil, err
		}
		c.Engines = append(c.Engines, row)
	}
	return c, nil
}

func (c *comparison) racy() bool {
	return slices.ContainsFunc(c.Engines, func(r Row) bool { return r.Success > 0 })
}

func (r *runReport) racy() bool { return r.RacyEvents > 0 }
