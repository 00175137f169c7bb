package view

import (
	"cmp"
	"fmt"

	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
)

const notARace = "A suspect is not a race: its two places share memory and no lock, but something else, such as a channel, may order them."

// suspectCount returns "" if the input tells of no suspect. It prefers the records, since only they merge across processes.
func suspectCount(r *merge.Report) string {
	const format = "%s, of which %s not yet examined"
	switch s := r.Sampling; {
	case r.SuspectsTruncated:
		return fmt.Sprintf(format+"; more did not fit", number(len(r.Suspects)), number(r.Unexamined()))
	case len(r.Suspects) > 0:
		return fmt.Sprintf(format, number(len(r.Suspects)), number(r.Unexamined()))
	case s.Suspects > 0:
		return fmt.Sprintf(format+", in the process that had most", number(s.Suspects), number(s.SuspectsUnexamined))
	}
	return ""
}

func suspectList(r *merge.Report) list {
	if len(r.Suspects) == 0 && !r.SuspectsTruncated {
		return list{ID: "suspects", Heading: "No suspects to list: the input has no suspect record"}
	}
	l := list{ID: "suspects", Heading: "Suspects, least examined first: " + number(len(r.Suspects)), Note: notARace}
	for _, s := range r.Suspects {
		item := "Not yet examined"
		if s.Met > 0 {
			item = fmt.Sprintf("Met %s, ordered %s", counted(s.Met, "time", "times"), counted(s.Ordered, "time", "times"))
		}
		for _, side := range s.Sides {
			item += "\n  " + describeSide(side)
		}
		l.Items = append(l.Items, item)
	}
	return l
}

func describeSide(s schema.Side) string {
	text := "Read"
	if s.Write {
		text = "Write"
	}
	if s.Expression != "" {
		text += " of " + Visible(s.Expression)
	}
	return text + " in " + Visible(cmp.Or(s.Function, "?")) + "  " + place(s.Frame)
}
