package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/rpt/rpt/internal/linked/protocol"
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

// A sweep is such a loop.
type sweep struct {
	*plan
	counter      *types.Var // nil if the loop has none
	first, trips string
	changes      []location
	guards, logs []string
}

// sweepFor returns the hook that serves all of a for loop, or "".
func (fn *function) sweepFor(s *ast.ForStmt) string {
	init, _ := s.Init.(*ast.AssignStmt)
	cond, _ := s.Cond.(*ast.BinaryExpr)
	post, _ := s.Post.(*ast.IncDecStmt)
	trips := fn.countedTrips(s)
	if trips == "" || init == nil || post == nil || cond.Op != token.LSS {
		return ""
	}
	w := &sweep{plan: fn.newPlan(), counter: fn.variable(cond.X), first: "_rpt.Int(" + fn.Text(init.Rhs[0]) + ")", trips: trips}
	if w.evaluate([]ast.Expr{init.Rhs[0], cond.Y}, nil); len(w.steps) > 0 || !w.planBody(s.Body) || !w.isFixed(step{replays: []ast.Expr{cond.Y}}) {
		return "" // bounds that are themselves accesses would be made even by a loop that never runs
	}
	return w.hook(s.Pos())
}

// sweepRange is sweepFor for a loop over an integer or a slice, whose operand can be evaluated again.
func (fn *function) sweepRange(s *ast.RangeStmt, trips string) string {
	isSlice := is[*types.Slice](fn.coreOf(s.X))
	if trips == "" || s.Tok != token.DEFINE || !isSlice && !isBasic(fn.typeOf(s.X), types.IsInteger) {
		return ""
	}
	w := &sweep{plan: fn.newPlan(), counter: fn.variable(s.Key), first: "0", trips: trips}
	if !isBlank(s.Value) {
		if v := fn.variable(s.Value); !fn.isPrivate(v) {
			return ""
		}
		w.changes = fn.changedBy(s.Value)
		w.logElements(s.X, "0", fn.nameOf(s.X)+"[…]", s.X.Pos(), false)
	}
	if !w.planBody(s.Body) {
		return ""
	}
	return w.hook(s.Pos())
}

// planBody reports whether the body qualifies, and if so has added its terms.
func (w *sweep) planBody(body *ast.BlockStmt) bool {
	var steps []step
	for _, s := range body.List {
		if !is[*ast.AssignStmt](s) && !is[*ast.IncDecStmt](s) || w.Edited(s) || contains(s, func(n ast.Node) bool { return is[*ast.FuncLit](n) }) {
			return false
		}
		p, changes := w.planSimple(s)
		steps, w.changes = append(steps, p.steps...), append(w.changes, changes...)
	}
	if c := w.counter; c != nil {
		if c.Type() != types.Typ[types.Int] || !w.isPrivate(c) || w.affectsAny(w.changes, []location{{variable: c}}) {
			return false
		}
		w.changes = append(w.changes, location{declared: c})
	}
	return !slices.ContainsFunc(steps, func(s step) bool { return !w.addStep(s) })
}

func (w *sweep) isFixed(s step) bool {
	return !s.panics && (&lowering{plan: w.plan}).canReplayAll(s) && !w.affectsAny(w.changes, w.reads(s))
}

func (w *sweep) addStep(s step) bool {
	switch {
	case s.kind == operationStep:
		return len(s.changes) == 0
	case s.kind != probeStep && s.kind != guardStep:
		return false
	case w.isFixed(s):
		// A fixed probe may guard what follows, so it keeps its place among the guards.
		// The first round makes it before any later round can fail, but not so a write.
		if s.kind == probeStep && s.write {
			w.logs = append(w.logs, s.text())
		} else {
			w.guards = append(w.guards, s.text())
		}
		return true
	case s.element == nil || !is[*types.Slice](w.coreOf(s.element.X)) || !w.isFixed(step{replays: []ast.Expr{s.element.X}}):
		return false
	}
	start := w.start(s.element.Index)
	if start == "" {
		return false
	}
	if s.kind == guardStep {
		w.guards = append(w.guards, fmt.Sprintf("_rpt.Spans(%s, %s, %s)", start, w.trips, w.measure("len", s.element.X)))
	} else {
		w.logElements(s.element.X, start, w.nameOf(s.element), s.element.Lbrack, s.write)
	}
	return true
}

// start returns the text of an index in the first round, if it is the counter plus something fixed.
func (w *sweep) start(index ast.Expr) string {
	if w.counter != nil && w.variable(index) == w.counter {
		return w.first
	}
	sum, ok := ast.Unparen(index).(*ast.BinaryExpr)
	if !ok || sum.Op != token.ADD && sum.Op != token.SUB {
		return ""
	}
	moving, fixed := sum.X, sum.Y
	if sum.Op == token.ADD && !w.isFixed(step{replays: []ast.Expr{fixed}}) {
		moving, fixed = fixed, moving
	}
	if start := w.start(moving); start != "" && w.isFixed(step{replays: []ast.Expr{fixed}}) && w.fitsInt(fixed) {
		return start + sum.Op.String() + "_rpt.Int(" + w.Text(fixed) + ")"
	}
	return ""
}

func (w *sweep) logElements(slice ast.Expr, start, name string, pos token.Pos, write bool) {
	if t := w.sharedSlice(slice); t != nil {
		size := w.sizeText(t.Elem(), w.firstElement(slice))
		pointer := fmt.Sprintf("_rptU.Add(%s, _rpt.Min(%s, %s)*_rpt.Int(%s))", w.sliceData(slice), start, w.measure("len", slice), size)
		op := fmt.Sprintf("%s|%d", w.rangeOp(t.Elem(), w.firstElement(slice), write), protocol.EachAnEvent)
		w.logs = append(w.logs, w.logCall(pos, "Range", pointer, w.trips, w.quoted(name), op))
	}
}

func (w *sweep) hook(pos token.Pos) string {
	if len(w.logs) == 0 {
		return ""
	}
	terms := slices.Concat([]string{"!_rpt.Pay()", w.trips + " > 0"}, w.guards, w.logs)
	text := w.gated(fmt.Sprintf("_rpt.Loop(%s, %d)", w.trips, len(w.logs)), allOf(terms), w.visible)
	if w.visible {
		text = w.refund(w.costOf(text)) + text
	}
	return w.At(pos) + text + "; "
}
