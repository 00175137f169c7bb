package view

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
)

const focusHeader = `# A focus file for rptinstrument: RPT=focus=FILE, or -rpt focus=FILE to bake it in.
# Each line is a FUNCTION, a FUNCTION and an EXPRESSION in it, or FUNCTION calls CALLEE.
`

// All places of a focus share one budget, so guesses get few.
const mostSuspects, panicFrames = 16, 3

// A focusFile takes groups of places for as long as it stays within the limits.
type focusFile struct {
	strings.Builder
	places, left int
}

func (f *focusFile) add(comment string, accesses ...schema.Access) {
	group, count := fmt.Sprintf("\n# %.200s\n", comment), 0
	for _, a := range accesses {
		if p, ok := a.Place(); ok && !strings.Contains(group, "\n"+p.String()+"\n") {
			group, count = group+p.String()+"\n", count+1
		}
	}
	if count == 0 {
		group += "# It has no place outside the standard library.\n"
	}
	const room = 100 // for the last line
	if f.places+count > focus.MaxPlaces || f.Len()+len(group) > focus.MaxSize-room {
		f.left++
		return
	}
	f.places += count
	f.WriteString(group)
}

// writeFocus lists the races, then the panics, and then the least examined suspects.
func writeFocus(w io.Writer, r *merge.Report) error {
	var f focusFile
	f.WriteString(focusHeader)
	for _, race := range r.Races {
		f.add(fmt.Sprintf("Race %s: %s", race.Fingerprint, cmp.Or(Visible(race.Object.Field), title(race))), race.Accesses...)
	}
	for _, p := range r.Panics {
		var callers []schema.Access // the race may have been where the faulty value was read
		for _, frame := range p.Frames {
			if !frame.Std && len(callers) < panicFrames {
				callers = append(callers, schema.Access{Stack: []schema.Frame{frame}})
			}
		}
		f.add("Panic in "+Visible(p.Site().Function), callers...)
	}
	for _, s := range r.Suspects[:min(len(r.Suspects), mostSuspects)] {
		var sides []schema.Access
		for _, side := range s.Sides {
			sides = append(sides, schema.Access{Expression: side.Expression, Stack: []schema.Frame{side.Frame}})
		}
		f.add("Suspect", sides...)
	}
	if left := f.left + max(len(r.Suspects)-mostSuspects, 0); left > 0 {
		fmt.Fprintf(&f, "\n# %s more did not fit.\n", number(left))
	}
	_, err := io.WriteString(w, f.String())
	return err
}
