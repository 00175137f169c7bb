package view

import (
	"cmp"
	"fmt"

	"github.com/rpt/rpt/internal/report/merge"
)

// coverage says how much was read and watched.
func coverage(r *merge.Report) []fact {
	s, in := r.Sampling, r.Input
	read := fmt.Sprintf("%s in %s of %s", counted(in.Records, "record", "records"), counted(in.Lines, "line", "lines"), counted(in.Files, "file", "files"))
	if s.Processes > 0 {
		read += ", from " + counted(s.Processes, "process", "processes")
	}
	facts := []fact{{"Read", read}, {"Sampled", sampled(s)}}
	if s.Summaries > 0 {
		facts = append(facts, fact{"Achieved", achieved(s)})
	}
	if s.Holds > 0 {
		facts = append(facts, fact{"Held", fmt.Sprintf("%s, for %s ms in all", counted(s.Holds, "time", "times"), number(uint64(s.HeldMillis+0.5)))})
	}
	if text := suspectCount(r); text != "" {
		facts = append(facts, fact{"Suspects", text})
	}
	if s.SitesRun > 0 {
		facts = append(facts, fact{"Sites", fmt.Sprintf("%s of %s watched, in the process that ran most", number(s.SitesWatched), number(s.SitesRun))})
	}
	if c := r.Coverage; c != nil {
		text := fmt.Sprintf("%s of the %s that ran were inside a window", number(len(c.Watched)), number(len(c.Watched)+len(c.Unwatched)))
		if c.Truncated {
			text += "; more did not fit"
		}
		facts = append(facts, fact{"Functions", text})
	}
	return facts
}

func sampled(s merge.Sampling) string {
	if s.Summaries == 0 {
		return "not known: the input has no summary"
	}
	text := fmt.Sprintf("%s%s of %s, in %s", share(s), number(s.SampledEvents), counted(s.Events, "event", "events"), counted(s.Windows, "window", "windows"))
	if s.WindowsAimed > 0 {
		text += " (" + number(s.WindowsAimed) + " aimed)"
	}
	return text
}

// achieved gives the weakest of the summaries' own bounds. It makes none of its own from them.
func achieved(s merge.Sampling) string {
	all := counted(s.Summaries, "summary", "summaries")
	bound := fmt.Sprintf("ε ≤ %.4g and δ ≤ %.4g", s.WorstBoundedEpsilon, s.WorstDelta)
	if s.WorstBoundedEpsilon == 0 {
		bound = "every event analysed"
	}
	switch {
	case s.SummariesBounded == 0:
		return "no bound, in " + all
	case s.SummariesBounded < s.Summaries:
		return fmt.Sprintf("no bound in %s of %s; in each of the others, %s", number(s.Summaries-s.SummariesBounded), all, bound)
	case s.Summaries == 1:
		return bound
	}
	return bound + ", in each of " + all
}

func share(s merge.Sampling) string {
	if s.Events == 0 {
		return ""
	}
	percent := 100 * float64(s.SampledEvents) / float64(s.Events)
	if 0 < percent && percent < 0.001 {
		return "under 0.001%: "
	}
	return fmt.Sprintf("%.3g%%: ", percent)
}

// A list is a heading and the names under it.
type list struct {
	ID, Heading string
	Note        string   // comes before the items
	Items       []string // of one line or more
}

// lists returns the races that are gone, and the lists that o asks for.
func lists(r *merge.Report, o Options) (all []list) {
	add := func(id, heading string, items []string) {
		l := list{ID: id, Heading: heading + ": " + number(len(items))}
		for _, item := range items {
			l.Items = append(l.Items, Visible(item))
		}
		all = append(all, l)
	}
	if r.Baseline != nil && len(r.Baseline.Gone) > 0 {
		var names []string
		for _, g := range r.Baseline.Gone {
			names = append(names, fmt.Sprintf("%s  %s", g.Fingerprint, cmp.Or(g.Title, "(no stacks)")))
			if g.Function != "" && g.Function != g.Title {
				names[len(names)-1] += " in " + g.Function
			}
		}
		add("gone", "Races in the baseline that were not seen", names)
	}
	if len(r.Panics) > 0 {
		all = append(all, panicList(r))
	}
	if len(r.Sampling.Unmatched) > 0 {
		add("unmatched", "Places of the focus that matched nothing in any process", r.Sampling.Unmatched)
	}
	if r.Verified != nil {
		all = append(all, verdictList(r))
	}
	if o.Suspects {
		all = append(all, suspectList(r))
	}
	switch {
	case o.Unwatched && r.Coverage == nil:
		all = append(all, list{ID: "unwatched", Heading: "Which functions were watched is not known: the input has no coverage record"})
	case o.Unwatched:
		add("unwatched", "Functions that ran, but never inside a window", r.Coverage.Unwatched)
	}
	switch s := r.Sampling; {
	case o.Unused && s.Summaries == s.SummariesOff:
		all = append(all, list{ID: "unused", Heading: "Which suppressions matched is not known: the input has no summary of a run with detection on"})
	case o.Unused:
		add("unused", "Suppressions that matched nothing in any process", s.Unused)
	}
	return all
}
