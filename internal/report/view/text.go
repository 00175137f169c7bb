package view

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
)

// A style is a parameter of the terminal's SGR sequence.
type style string

const (
	bold   style = "1"
	faint  style = "2"
	red    style = "1;31"
	green  style = "1;32"
	yellow style = "33"
	cyan   style = "36"
)

type textWriter struct {
	*bufio.Writer // keeps the first error for Flush
	color         bool
}

// writeText puts the verdict last, where a terminal or a CI log leaves it in view.
func writeText(out io.Writer, r *merge.Report, o Options) error {
	w := textWriter{bufio.NewWriter(out), o.Color}
	for i, race := range r.Races {
		w.race(i+1, race, r)
	}
	for _, l := range lists(r, o) {
		fmt.Fprintln(w, w.paint(bold, l.Heading))
		if l.Note != "" {
			fmt.Fprintln(w, " ", w.paint(faint, l.Note))
		}
		for _, item := range l.Items {
			fmt.Fprintln(w, " ", strings.ReplaceAll(item, "\n", "\n  "))
		}
		fmt.Fprintln(w)
	}
	verdict := green
	if isBad(r) {
		verdict = red
	}
	fmt.Fprintln(w, w.paint(verdict, headline(r)))
	w.facts(coverage(r))
	for _, line := range append(caveats(r), Skipped(r.Input)...) {
		fmt.Fprintln(w, " ", w.paint(yellow, line))
	}
	return w.Flush()
}

func (w textWriter) race(rank int, r merge.Race, report *merge.Report) {
	compared := report.Baseline != nil
	fmt.Fprintf(w, "%s, seen %s", w.paint(bold, fmt.Sprintf("#%d %s", rank, title(r))), counted(r.Count, "time", "times"))
	switch {
	case compared && !r.New: // a line is enough, so that the new races stand out
		fmt.Fprintf(w, " %s\n\n", w.paint(faint, "(in the baseline: "+r.Fingerprint.String()+")"))
		return
	case compared:
		fmt.Fprint(w, " ", w.paint(red, "(new)"))
	}
	fmt.Fprintln(w)
	w.facts(raceFacts(r, report.By))
	if len(r.Accesses) == 0 {
		fmt.Fprintf(w, "\n  %s\n", noAccesses)
	}
	for i, a := range r.Accesses {
		fmt.Fprintf(w, "\n  %s\n", w.paint(cyan, action(i, a)+":"))
		if len(a.Stack) == 0 {
			fmt.Fprintf(w, "    %s\n", noStack)
		}
		w.stack(a.Stack)
		w.facts(accessFacts(a))
		if len(a.Created) > 0 {
			fmt.Fprintf(w, "  Goroutine %d was created at:\n", a.Goroutine)
			w.stack(a.Created)
		}
	}
	if len(r.Object.Allocated) > 0 {
		fmt.Fprintf(w, "\n  %s\n", w.paint(cyan, allocatedAt+":"))
		w.stack(r.Object.Allocated)
	}
	fmt.Fprintln(w)
}

func (w textWriter) facts(facts []fact) {
	for _, f := range facts {
		fmt.Fprintf(w, "  %s %s\n", w.paint(faint, fmt.Sprintf("%-12s", f.Label)), f.Value)
	}
}

func (w textWriter) stack(frames []schema.Frame) {
	for _, f := range frames {
		text := Visible(f.Function) + "  " + place(f)
		if f.Std {
			text = w.paint(faint, text)
		}
		fmt.Fprintf(w, "    %s\n", text)
	}
}

func (w textWriter) paint(s style, text string) string {
	if !w.color {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}
