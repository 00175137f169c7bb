package plan

import (
	"go/ast"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A Stretch is the terms for the accesses that an initialiser makes before its first call, or after one of its calls.
type Stretch struct {
	Call  ast.Expr // the call or receive that it follows; nil for the first
	Terms []string

	Behind  string // the name and op of an access through the pointer that the call returns; it has no terms then
	Foreign bool   // an access may be to something other than a variable of the package
}

// Stretches plans the initialiser of a package variable, where nothing can move to a temporary.
// So a stretch ends at the first term that would need one.
func (pl *Planner) Stretches(value ast.Expr) []Stretch {
	stretches := []Stretch{{}}
	var guards []string
	ended := false
	var visit func(steps []Step)
	visit = func(steps []Step) {
		for _, s := range steps {
			switch last := &stretches[len(stretches)-1]; {
			case s.Kind == LogicalStep:
				visit(s.Operands[0].Steps)
				if ended = ended || slices.ContainsFunc(s.Operands[1:], func(o Operand) bool { return len(o.Steps) > 0 }); AnyStep([]Step{s}, IsCallStep) {
					stretches, guards, ended = append(stretches, Stretch{Call: s.Expr}), nil, false
				}
			case s.Kind == CallStep:
				stretches, guards, ended = append(stretches, Stretch{Call: s.Expr}), nil, false
			case !ended && guards == nil && last.Terms == nil && s.Behind != nil && ast.Unparen(s.Replays[0]) == last.Call:
				last.Behind, last.Foreign, ended = s.Behind(), true, true
			case ended || s.Kind == HazardStep || Disturbs(s) || s.Panics || !pl.CanReplayAll(s) || slices.ContainsFunc(s.Replays, pl.MayPanic):
				ended = true
			case s.Kind == GuardStep:
				guards = append(guards, s.Text())
			case s.Kind == ProbeStep:
				last.Terms, guards = append(append(last.Terms, guards...), s.Text()), nil
				last.Foreign = last.Foreign || len(s.Replays) > 0 || slices.ContainsFunc(s.Loads, func(at facts.Location) bool {
					return at.Declared == nil || at.Declared.Pkg() != pl.facts.Types
				})
			}
		}
	}
	visit(pl.Operand(value).Steps)
	return stretches
}
