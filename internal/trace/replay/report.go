package replay

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/trace"
)

// A report prints as text, or as JSON by its fields.
type report interface {
	racy() bool
	print(w io.Writer)
}

func printJSON(w io.Writer, r report) error {
	e := json.NewEncoder(w)
	e.SetEscapeHTML(false)
	return e.Encode(r)
}

type traceReport struct {
	Version   int    `json:"version"`
	Trace     string `json:"trace"`
	Events    uint64 `json:"events"`
	Threads   uint64 `json:"threads"`
	Locks     uint64 `json:"locks"`
	Windows   uint64 `json:"recorded_windows"`
	RunEvents uint64 `json:"run_events,omitempty"`
	CutShort  bool   `json:"cut_short"`
}

func newTraceReport(t *trace.Trace) traceReport {
	return traceReport{1, t.Name, t.Events, t.Threads, t.Locks, t.Windows, t.RunEvents, t.CutShort}
}

func (t traceReport) print(w io.Writer) {
	fmt.Fprintf(w, "%s: n = %s events, |T| = %d, h = %d, m = %d\n", t.Trace, Count(t.Events), t.Threads, t.Locks, detector.Weight(t.Threads, t.Locks))
	if t.Windows > 1 {
		fmt.Fprintf(w, "Recorded in %s windows", Count(t.Windows))
		if t.RunEvents > 0 {
			fmt.Fprintf(w, " from a run of %s events", Count(t.RunEvents))
		}
		fmt.Fprintln(w, "; races between windows cannot be seen.")
	}
	if t.CutShort {
		fmt.Fprintln(w, "The trace is cut short, and was read up to the cut.")
	}
}

// parameters are those of the sampling engines that ran.
type parameters struct {
	Rate         *Share  `json:"rate,omitempty"`
	Epsilon      float64 `json:"epsilon,omitempty"`
	Delta        float64 `json:"delta,omitempty"`
	WindowLength uint64  `json:"window_length,omitempty"`
	WindowStarts uint64  `json:"window_starts,omitempty"`
	Seed         *uint64 `json:"seed,omitempty"`
}

func newParameters(t *trace.Trace, s Settings, engines ...Engine) (p parameters) {
	for _, e := range engines {
		switch e {
		case Pacer:
			p.Seed, p.Rate = &s.Seed, &s.Rate
		case RPT:
			p.Seed, p.Epsilon, p.Delta = &s.Seed, s.Epsilon, s.Delta
			p.WindowLength, p.WindowStarts = s.Params(t).Length(t.Weight()), s.Params(t).Starts()
		}
	}
	return p
}

func (p parameters) print(w io.Writer) {
	if p.Rate != nil {
		fmt.Fprintf(w, "pacer: rate %v; ", p.Rate)
	}
	if p.Epsilon > 0 {
		fmt.Fprintf(w, "rpt: ε = %v, δ = %v, k = %s, r = %s; ", p.Epsilon, p.Delta, Count(p.WindowLength), Count(p.WindowStarts))
	}
	if p.Seed != nil {
		fmt.Fprintln(w, "seed", *p.Seed)
	}
}

const overflowNote = "The state outgrew its limits and was forgotten at times, which can hide races. A larger -memory may help."

type runReport struct {
	traceReport
	Engine Engine `json:"engine"`
	parameters
	Seconds       float64      `json:"seconds"`
	SampledEvents uint64       `json:"sampled_events"`
	RacyEvents    uint64       `json:"racy_events"`
	RacyVariables int          `json:"racy_variables"`
	RacyLocations int          `json:"racy_locations"`
	Overflows     uint64       `json:"overflows"`
	Races         []raceReport `json:"races"`
}

// A raceReport is the first race of a racy location.
type raceReport struct {
	Variable   string       `json:"variable"`
	Event      uint64       `json:"event"`
	RacyEvents uint64       `json:"racy_events"`
	Current    accessReport `json:"current"`
	Previous   accessReport `json:"previous"`
}

type accessReport struct {
	Kind       string `json:"kind"`
	Thread     string `json:"thread"`
	Location   string `json:"location"`
	Function   string `json:"function,omitempty"`
	Expression string `json:"expression,omitempty"`
}

func newRunReport(t *trace.Trace, s Settings, r Result) *runReport {
	access := func(a detector.Access) accessReport {
		site, kinds := t.Site(a.Context), [...]string{"read", "write", "atomic read", "atomic write"}
		return accessReport{kinds[a.Kind], t.Thread(a.Thread), site.Location(), site.Function, site.Expression}
	}
	races := make([]raceReport, len(r.Locations))
	for i, l := range r.Locations {
		races[i] = raceReport{t.Variable(l.Race.Addr), l.Index, l.Events, access(l.Race.Current), access(l.Race.Previous)}
	}
	return &runReport{
		newTraceReport(t), s.Engine, newParameters(t, s, s.Engine),
		r.Time.Seconds(), r.Sampled, r.RacyEvents, r.RacyVariables, len(races), r.Overflows, races,
	}
}

// racesShown keeps the text readable. The JSON has all.
const racesShown = 20

func (r *runReport) print(w io.Writer) {
	r.traceReport.print(w)
	r.parameters.print(w)
	for _, race := range r.Races[:min(len(r.Races), racesShown)] {
		fmt.Fprintf(w, "\nRace on %s at event %s (%s here)\n  %v\n  previous %v\n",
			race.Variable, Count(race.Event), countOf(race.RacyEvents, "racy event"), race.Current, race.Previous)
	}
	if rest := len(r.Races) - racesShown; rest > 0 {
		fmt.Fprintf(w, "\nNot shown: %s; -json lists all.\n", countOf(uint64(rest), "more racy line"))
	}
	fmt.Fprintf(w, "\n%s sampled %s (%v) in %.3f s: ", r.Engine, countOf(r.SampledEvents, "event"), ShareOf(float64(r.SampledEvents), float64(r.Events)), r.Seconds)
	if r.racy() {
		fmt.Fprintf(w, "%s, %s, %s\n", countOf(r.RacyEvents, "racy event"), countOf(uint64(r.RacyVariables), "racy variable"), countOf(uint64(r.RacyLocations), "racy line"))
	} else {
		fmt.Fprintln(w, "no race found")
	}
	if r.Overflows > 0 {
		fmt.Fprintln(w, overflowNote)
	}
}

func (a accessReport) String() string {
	text := a.Kind
	for _, part := range [][2]string{{" of ", a.Expression}, {" by ", a.Thread}, {" at ", a.Location}, {" in ", a.Function}} {
		if part[1] != "" {
			text += part[0] + part[1]
		}
	}
	return text
}

type comparison struct {
	traceReport
	parameters
	Engines []Row `json:"engines"`
}

func (c *comparison) print(w io.Writer) {
	c.traceReport.print(w)
	c.parameters.print(w)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "\nengine\truns\ttime (s)\tsampled events\tsuccess\twarnings\tracy variables\tracy lines\t")
	var overflows float64
	for _, r := range c.Engines {
		fmt.Fprintf(table, "%s\t%d\t%.3f\t%s\t%v\t%.1f\t%.1f\t%.1f\t\n",
			r.Engine, r.Runs, r.Seconds, Count(uint64(r.SampledEvents+0.5)), r.Success, r.RacyEvents, r.RacyVariables, r.RacyLocations)
		overflows += r.Overflows
	}
	table.Flush()
	if overflows > 0 {
		fmt.Fprintln(w, overflowNote)
	}
}

// Count returns n with commas.
func Count(n uint64) string {
	var b strings.Builder
	digits := strconv.FormatUint(n, 10)
	for i, d := range digits {
		if i > 0 && (len(digits)-i)%3 == 0 {
			b.WriteByte(',')
		}
		b.WriteRune(d)
	}
	return b.String()
}

func countOf(n uint64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}
