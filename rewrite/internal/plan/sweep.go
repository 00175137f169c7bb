package plan

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A loop with no branch and no call, whose accesses stay put or step through slices,
// makes accesses that are all known beforehand. One hook logs them, and the loop stays as it is:
//
//	for i := a; i < b; i++ { dst[i] += src[i-1] }
//
//	hook(b-a > 0 && in bounds && read(src[a-1:b-1]) && write(dst[a:b]))
//	for i := a; i < b; i++ { dst[i] += src[i-1] }
//
// That also keeps the loops that the compiler turns into one call, such as one that clears a slice.
// If a guard fails, the first round will panic, and the hook goes through that round to log what comes before.

// A sweep is such a loop.
type sweep struct {
	*plan
	counter      *types.Var // nil if the loop has none
	first, trips string
	changes      []facts.Location
	guards       []string // which all hold if the first round does not panic
	rooms        []string // for each index that moves, in order: the rounds for which it is in bounds
	logs         []func() string

	round   []string // the terms of the first round alone, in order
	logged  int      // how many of those lead up to its latest log
	exposed int      // and to the latest log that a guard follows
}

// addGuard adds a term that may stop the first round.
func (w *sweep) addGuard(term string) {
	w.guards, w.round, w.exposed = append(w.guards, term), append(w.round, term), w.logged
}

// addLog adds the term for an access in all rounds, and the one for the first round alone.
func (w *sweep) addLog(all func() string, first string) {
	w.logs, w.round = append(w.logs, all), append(w.round, first)
	w.logged = len(w.round)
}

// SweepFor returns the hook that serves all of a for loop, or "".
func (pl *Planner) SweepFor(s *ast.ForStmt) string {
	init, _ := s.Init.(*ast.AssignStmt)
	cond, _ := s.Cond.(*ast.BinaryExpr)
	post, _ := s.Post.(*ast.IncDecStmt)
	trips := pl.CountedTrips(s)
	if trips == "" || init == nil || post == nil || cond.Op != token.LSS {
		return ""
	}
	w := &sweep{plan: pl.newPlan(), counter: pl.facts.Variable(cond.X), first: "_rpt.Int(" + pl.src.Text(init.Rhs[0]) + ")", trips: trips}
	w.evaluate([]ast.Expr{init.Rhs[0], cond.Y}, nil)
	if AnyStep(w.steps, func(s Step) bool { return s.Kind != OperationStep || Disturbs(s) }) ||
		!w.planBody(s.Body) || !w.isFixed(Step{Replays: []ast.Expr{cond.Y}}) {
		return "" // bounds that are themselves accesses would be made even by a loop that never runs
	}
	return w.hook(s.Pos())
}

// SweepRange is sweepFor for a loop over an integer or a slice, whose operand can be evaluated again.
func (pl *Planner) SweepRange(s *ast.RangeStmt, trips string) string {
	isSlice := facts.Is[*types.Slice](pl.facts.CoreOf(s.X))
	if trips == "" || s.Tok != token.DEFINE || !isSlice && !facts.IsBasic(pl.facts.TypeOf(s.X), types.IsInteger) {
		return ""
	}
	w := &sweep{plan: pl.newPlan(), counter: pl.facts.Variable(s.Key), first: "0", trips: trips}
	if !facts.IsBlank(s.Value) {
		if v := pl.facts.Variable(s.Value); !pl.facts.IsPrivate(v) {
			return ""
		}
		w.changes = pl.facts.ChangedBy(s.Value)
		w.logElements(s.X, "0", pl.facts.NameOf(s.X)+"[…]", s.X.Pos(), false)
	}
	if !w.planBody(s.Body) {
		return ""
	}
	return w.hook(s.Pos())
}

// planBody reports whether the body qualifies, and if so has added its terms.
func (w *sweep) planBody(body *ast.BlockStmt) bool {
	var steps []Step
	for _, s := range body.List {
		if !facts.Is[*ast.AssignStmt](s) && !facts.Is[*ast.IncDecStmt](s) || w.src.Edited(s) || facts.Contains(s, func(n ast.Node) bool { return facts.Is[*ast.FuncLit](n) }) {
			return false
		}
		p, changes := w.planSimple(s)
		steps, w.changes = append(steps, p.steps...), append(w.changes, changes...)
	}
	if c := w.counter; c != nil {
		if c.Type() != types.Typ[types.Int] || !w.facts.IsPrivate(c) || w.facts.AffectsAny(w.changes, []facts.Location{{Variable: c}}) {
			return false
		}
		w.changes = append(w.changes, facts.Location{Declared: c})
	}
	return !slices.ContainsFunc(steps, func(s Step) bool { return !w.addStep(s) })
}

func (w *sweep) isFixed(s Step) bool {
	return !s.Panics && w.CanReplayAll(s) && !w.facts.AffectsAny(w.changes, w.Reads(s))
}

func (w *sweep) addStep(s Step) bool {
	switch {
	case s.Kind == OperationStep:
		return len(s.Changes) == 0
	case s.Kind != ProbeStep && s.Kind != GuardStep:
		return false
	case w.isFixed(s):
		// A fixed probe may guard what follows, so it keeps its place among the guards.
		// The first round makes it before any later round can fail, but not so a write.
		if s.Kind == ProbeStep && s.Write {
			if s.NonNil != nil {
				w.addGuard(s.NonNil())
			}
			w.addLog(s.Text, s.Text())
		} else {
			w.addGuard(s.Text())
		}
		return true
	case s.Element == nil || !facts.Is[*types.Slice](w.facts.CoreOf(s.Element.X)) || !w.isFixed(Step{Replays: []ast.Expr{s.Element.X}}):
		return false
	}
	start := w.start(s.Element.Index)
	if start == "" {
		return false
	}
	if s.Kind == GuardStep {
		length := w.measure("len", s.Element.X)
		if room := length + "-(" + start + ")"; !w.hasRoom(room) {
			w.addGuard(start + " >= 0 && " + start + " < " + length)
			w.rooms = append(w.rooms, room)
		}
	} else {
		w.logElements(s.Element.X, start, w.facts.NameOf(s.Element), s.Element.Lbrack, s.Write)
	}
	return true
}

func (w *sweep) hasRoom(room string) bool {
	return slices.ContainsFunc(w.rooms, func(other string) bool { return w.src.Same(room, other) })
}

// start returns the text of an index in the first round, if it is the counter plus something fixed.
func (w *sweep) start(index ast.Expr) string {
	if w.counter != nil && w.facts.Variable(index) == w.counter {
		return w.first
	}
	sum, ok := ast.Unparen(index).(*ast.BinaryExpr)
	if !ok || sum.Op != token.ADD && sum.Op != token.SUB {
		return ""
	}
	moving, fixed := sum.X, sum.Y
	if sum.Op == token.ADD && !w.isFixed(Step{Replays: []ast.Expr{fixed}}) {
		moving, fixed = fixed, moving
	}
	if start := w.start(moving); start != "" && w.isFixed(Step{Replays: []ast.Expr{fixed}}) && w.facts.FitsInt(fixed) {
		return start + sum.Op.String() + "_rpt.Int(" + w.src.Text(fixed) + ")"
	}
	return ""
}

func (w *sweep) logElements(slice ast.Expr, start, name string, pos token.Pos, write bool) {
	if t := w.sharedSlice(slice); t != nil {
		name = protocol.Name(name, w.facts.ElementsOf(slice))
		size := w.sizeText(t.Elem(), w.firstElement(slice))
		pointer := fmt.Sprintf("_rptU.Add(%s, _rpt.Min(%s, %s)*_rpt.Int(%s))", w.sliceData(slice), start, w.measure("len", slice), size)
		op := fmt.Sprintf("%s|%d", w.rangeOp(t.Elem(), w.firstElement(slice), write), protocol.EachAnEvent)
		before := len(w.rooms)
		w.addLog(func() string {
			// A loop that runs out of bounds makes the access in its last round too, unless that has failed by then.
			rounds := slices.Clone(w.rooms)
			for i := before; i < len(rounds); i++ {
				rounds[i] += "+1"
			}
			return w.logCall(pos, "Range", pointer, w.least(pos, w.trips, rounds...), w.labelled(name, w.facts.Label(slice, true)), op)
		}, w.logCall(pos, "Range", pointer, "1", w.labelled(name, w.facts.Label(slice, true)), op))
	}
}

func (w *sweep) hook(pos token.Pos) string {
	if len(w.logs) == 0 {
		return ""
	}
	terms := w.guards
	for _, log := range w.logs {
		terms = append(terms, log())
	}
	return w.gates.Sweep(pos, w.trips, len(w.logs), terms, w.round[:w.exposed])
}
