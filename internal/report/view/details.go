package view

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
)

const allocatedAt = "The object was allocated at"

// causes says what raced, and what was wrong with its locks.
func causes(r merge.Race) (facts []fact) {
	if r.Object.Field != "" {
		facts = append(facts, fact{"Object", Visible(r.Object.Field)})
	}
	if len(r.Accesses) == 2 {
		if mistake := printer.Mistake([2]printer.LockUse{lockUse(r.Accesses[0]), lockUse(r.Accesses[1])}); mistake != "" {
			facts = append(facts, fact{"Note", strings.ToUpper(mistake[:1]) + mistake[1:] + "."})
		}
	}
	return facts
}

func lockUse(a schema.Access) printer.LockUse {
	use := printer.LockUse{Write: a.Kind == schema.Write, Complete: a.LocksComplete}
	for _, l := range a.Locks {
		use.Add(l.Read)
	}
	return use
}

// accessFacts gives the locks and labels of an access, if its record has any word of them.
func accessFacts(a schema.Access) (facts []fact) {
	if a.Locks != nil {
		var locks []string
		for _, l := range a.Locks {
			text := Visible(printer.LockName(l.Name))
			if l.Read {
				text += " for reading"
			}
			if l.File != "" {
				text += ", locked at " + place(l.Frame) + " in " + Visible(l.Function)
			}
			locks = append(locks, text)
		}
		facts = append(facts, fact{"Locks", strings.Join(locks, "; ") + lockUse(a).Rest()})
	}
	if len(a.Labels) > 0 {
		facts = append(facts, fact{"Labels", pairs(a.Labels)})
	}
	return facts
}

func pairs(values map[string]string) string {
	var list []string
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if values[key] != "" {
			list = append(list, Visible(key+"="+values[key]))
		}
	}
	return strings.Join(list, " ")
}

// releases says in which a race was last seen, and how often in each of a breakdown.
func releases(r merge.Race, by *merge.Breakdown) (facts []fact) {
	if !r.Release.IsZero() {
		module := pairs(map[string]string{"module_version": r.Release.ModuleVersion, "revision": r.Release.Revision})
		facts = append(facts, fact{"Release", strings.TrimSpace(pairs(r.Release.Tags) + " " + module)})
	}
	for i, rate := range r.By {
		of := counted(by.Values[i].Processes, "process", "processes")
		text := fmt.Sprintf("seen %s, in %s of %s", counted(rate.Count, "time", "times"), number(rate.Processes), of)
		switch rate.State {
		case merge.NotSeen:
			text = "not seen in " + of + ", though both sides were watched"
		case merge.NotSampled:
			text = "not sampled: nothing shows that both sides were watched in its " + of
		}
		facts = append(facts, fact{Visible(by.Tag), Visible(rate.Value) + ": " + text})
	}
	return facts
}

func panicList(r *merge.Report) list {
	l := list{ID: "panics", Heading: "Panics that ended a process: " + number(len(r.Panics)), Note: "A panic proves no race, but a race can cause one."}
	for _, p := range r.Panics {
		item := counted(p.Count, "time", "times") + " in " + Visible(cmp.Or(p.Site().Function, "?"))
		if p.Expression != "" {
			item += ", at " + Visible(p.Expression)
		}
		if item += "  " + place(p.Site()); p.Meanwhile.Function != "" {
			item += "\n  Meanwhile: " + describeSide(p.Meanwhile)
		}
		l.Items = append(l.Items, item)
	}
	return l
}

func verdictList(r *merge.Report) list {
	l := list{ID: "verified", Heading: "Verdicts on the known races: " + number(len(r.Verified))}
	for _, v := range r.Verified {
		l.Items = append(l.Items, fmt.Sprintf("%-11s  %s  %s\n  %s", v.Verdict, v.Fingerprint, Visible(v.Title), grounds(v)))
	}
	return l
}

// grounds gives the counts behind a verdict.
func grounds(v merge.Verification) string {
	var counts []string
	for _, c := range []struct {
		n    uint64
		what string
	}{
		{v.Raced, "with nothing to order them"}, {v.Ordered, "ordered with no lock in common"},
		{v.Locked, "under " + Visible(cmp.Or(v.Lock, "one mutex"))}, {v.Atomic, "both atomic"},
	} {
		if c.n > 0 {
			counts = append(counts, counted(c.n, "time ", "times ")+c.what)
		}
	}
	met := "Its two sides met " + strings.Join(counts, ", ") + "."
	switch {
	case v.Reported > 0 && counts == nil:
		return "It was seen " + counted(v.Reported, "time", "times") + "."
	case v.Reported > 0:
		return "It was seen " + counted(v.Reported, "time", "times") + ". " + met
	case v.Verdict == merge.Ordered:
		return met + " That order can be luck."
	case counts != nil:
		return met
	case v.Untold:
		return "It was not seen. Its report does not tell the places of both sides, so nothing can show that they met."
	}
	return "Its two sides never met inside a window. Run them with the focus of the known races."
}

// verdictHeadline counts the verdicts.
func verdictHeadline(r *merge.Report) string {
	var counts []string
	for _, verdict := range []merge.Verdict{merge.Races, merge.Unexercised, merge.Ordered, merge.Guarded} {
		if n := len(r.Verified) - len(slices.DeleteFunc(slices.Clone(r.Verified), func(v merge.Verification) bool { return v.Verdict == verdict })); n > 0 {
			counts = append(counts, fmt.Sprintf("%s: %s", verdict, number(n)))
		}
	}
	return fmt.Sprintf("%s (%s)", counted(len(r.Verified), "known race", "known races"), strings.Join(counts, ", "))
}
