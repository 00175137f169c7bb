package view

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
)

// Visible spells out the characters of s that would act on a terminal or reorder text, as Go escapes.
func Visible(s string) string {
	var b strings.Builder
	for _, r := range s { // a byte that is not UTF-8 comes as U+FFFD
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// Skipped describes the input that could not be used, a line for the total and one for each example.
func Skipped(s logscan.Stats) []string {
	if s.Skipped() == 0 {
		return nil
	}
	lines := []string{fmt.Sprintf("Skipped input, which may hide races: %s cut off, %s too long, %s malformed.",
		number(s.CutOff), number(s.TooLong), number(s.Malformed))}
	for _, skip := range s.Examples {
		lines = append(lines, Visible(skip.String()+": "+skip.Reason))
	}
	return lines
}

func number[N int | uint64](n N) string {
	digits := fmt.Sprint(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func counted[N int | uint64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return number(n) + " " + many
}

// isBad reports whether the headline is to alarm.
func isBad(r *merge.Report) bool {
	return r.Failed() || r.Inconclusive() || r.Worst() == merge.Races || r.Worst() == merge.Unexercised
}

func headline(r *merge.Report) string {
	races := counted(len(r.Races), "data race", "data races")
	switch {
	case r.Verified != nil && len(r.Races) > 0:
		return verdictHeadline(r) + "; " + races + " in these logs"
	case r.Verified != nil:
		return verdictHeadline(r)
	case len(r.Races) == 0 && r.Failed():
		return "Data races were seen, but their reports were dropped"
	case len(r.Races) == 0 && r.Inconclusive():
		return "No verdict: some of the input could not be read"
	case len(r.Races) == 0:
		return "No data race found"
	case r.Baseline != nil:
		return fmt.Sprintf("%s: %s new, %s in the baseline", races, number(r.Baseline.New), number(r.Baseline.Known))
	}
	return races
}

func title(r merge.Race) string {
	return Visible(cmp.Or(schema.Title(r.Accesses), "race "+r.Fingerprint.String()))
}

const (
	noAccesses = "No stacks: a summary counts this race, but its own record is missing or did not fit."
	noStack    = "The stack is not known."
)

// action describes the i'th access of a race, as in "Previous write of s.hits by goroutine 8".
func action(i int, a schema.Access) string {
	text := "read"
	if a.Kind == schema.Write {
		text = "write"
	}
	if a.Atomic {
		text = "atomic " + text
	}
	if i > 0 {
		text = "previous " + text
	}
	text = strings.ToUpper(text[:1]) + text[1:]
	if a.Expression != "" {
		text += " of " + Visible(a.Expression)
	}
	if a.Goroutine == 0 {
		return text + " by an unknown goroutine"
	}
	if a.Goroutine == schema.MainGoroutine && len(a.Created) == 0 {
		return text + " by the main goroutine"
	}
	return fmt.Sprintf("%s by goroutine %d", text, a.Goroutine)
}

func place(f schema.Frame) string {
	if f.File == "" {
		return "?"
	}
	return fmt.Sprintf("%s:%d", Visible(f.File), f.Line)
}

// gaps says what the log does not tell of a race, in whole sentences.
func gaps(r merge.Race) (facts []fact) {
	crash := schema.CrashOf(r.Accesses)
	if crash != "" {
		facts = append(facts, fact{"Crash", "Go ended the program with \"" + Visible(crash) + "\", which does not show the other access."})
	}
	const unknown = " So no baseline accepts this race, and it may stand for several."
	switch {
	case r.Unidentified && crash != "":
		facts = append(facts, fact{"Incomplete", "The traceback is cut off, garbled or turned off by GOTRACEBACK=none." + unknown})
	case r.Unidentified:
		facts = append(facts, fact{"Incomplete", "A stack in the log is missing or could not be read in full." + unknown})
	case slices.ContainsFunc(r.Accesses, func(a schema.Access) bool { return a.Unread }):
		facts = append(facts, fact{"Incomplete", "A stack in the log is missing or could not be read in full."})
	}
	return facts
}

// A fact is a labelled value.
type fact struct{ Label, Value string }

func raceFacts(r merge.Race, by *merge.Breakdown) []fact {
	const layout = time.DateTime + " UTC"
	facts := slices.Concat(gaps(r), causes(r), releases(r, by))
	if !r.FirstSeen.IsZero() {
		facts = append(facts, fact{"First seen", r.FirstSeen.Format(layout)}, fact{"Last seen", r.LastSeen.Format(layout)})
	}
	for _, f := range []fact{{"Hosts", some(r.Hosts)}, {"Builds", some(r.Builds)}, {"Programs", some(r.Programs)}} {
		if f.Value != "" {
			facts = append(facts, f)
		}
	}
	if len(r.Closures) > 0 {
		facts = append(facts, fact{"Closures", Visible(strings.Join(r.Closures, ", "))})
	}
	facts = append(facts, fact{"Fingerprint", r.Fingerprint.String()})
	if len(r.Former) > 0 {
		former := merge.Names{Count: len(r.Former)}
		for _, f := range r.Former {
			former.Names = append(former.Names, f.String())
		}
		facts = append(facts, fact{"Formerly", some(former)})
	}
	if r.Origin.File != "" {
		facts = append(facts, fact{"Log", Visible(r.Origin.String())})
	}
	return facts
}

// some lists the first few of a set's names.
func some(set merge.Names) string {
	shown := set.Names[:min(len(set.Names), 5)]
	text := Visible(strings.Join(shown, ", "))
	switch rest := set.Count - len(shown); {
	case rest == 0:
		return text
	case len(shown) == 0:
		return number(rest)
	default:
		return text + " and " + number(rest) + " more"
	}
}

// caveats lists the reasons why the report may not be the whole truth, skipped input apart.
func caveats(r *merge.Report) []string {
	var lines []string
	note := func(n uint64, label string) {
		if n > 0 {
			lines = append(lines, label+": "+number(n)+".")
		}
	}
	s := r.Sampling
	if len(r.Races) == 0 && s.SampledEvents < s.Events {
		lines = append(lines, "Only sampled events were checked, so a rare race can still be there.")
	}
	note(uint64(r.Unlisted.Sightings), "Sightings of further races that did not fit in this report")
	if r.Baseline != nil {
		note(uint64(r.Unlisted.New), "Of those, sightings of new races")
	}
	note(uint64(r.Input.SavedPassedOver), "Saved reports in folders, which are merged only if they are named")
	note(uint64(s.SummariesOff), "Summaries from processes with detection off")
	note(s.Suppressed, "Occurrences hidden by suppressions")
	note(s.Dropped.WindowsSkippedBudget, "Windows that the budget did not afford")
	note(s.Dropped.WindowsCutBudget, "Windows ended early by the budget")
	note(s.Dropped.WindowsCutBuffer, "Windows ended early because an event could not be logged")
	note(s.Dropped.WindowsCutMemory, "Times that a detector forgot its state at a memory limit")
	note(s.Dropped.ReportsTableFull, "Occurrences not reported because the table of races was full")
	note(s.Dropped.ReportsRateLimited, "Occurrences not reported because they came too fast")
	note(s.Dropped.WritesFailed, "Records that a process could not write")
	return lines
}
