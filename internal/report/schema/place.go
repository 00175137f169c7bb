package schema

import (
	"slices"

	"github.com/rpt/rpt/internal/linked/focus"
)

// Place returns a's place in a focus file. It reports false if all of a's stack is in the standard library, which has no sites.
func (a Access) Place() (focus.Place, bool) {
	own := slices.IndexFunc(a.Stack, func(f Frame) bool { return !f.Std })
	if own < 0 {
		return focus.Place{}, false
	}
	p := focus.Place{Function: focus.Function(a.Stack[own].Function), Expression: a.Expression}
	if own > 0 {
		p.Expression, p.Callee = "", focus.Function(a.Stack[own-1].Function)
	}
	// A log can hold anything. What would not be read back as this place is none.
	read, _ := focus.Parse([]byte(p.String()))
	return p, len(read) == 1 && read[0] == p
}
