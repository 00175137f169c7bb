package plan

import (
	"fmt"
	"go/ast"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// Announced returns the steps of a statement or condition, with a probe that tells the runtime of its intent, if it has one.
// That counts as a write, since a rare branch must have a site of its own for it.
func (pl *Planner) Announced(n ast.Node, steps []Step) []Step {
	intent := pl.facts.IntentOf(n)
	if intent == "" {
		return steps
	}
	probe := func(lock func() string, offset int64) Step {
		return Step{Kind: ProbeStep, Write: true, Seldom: true, Text: func() string {
			return pl.logCall(n.Pos(), "Intend", lock(), pl.quoted(string(intent)), fmt.Sprint(offset))
		}}
	}
	method := pl.facts.LockCall(n)
	if method == nil {
		return slices.Insert(steps, 0, probe(func() string { return "_rpt.Pointer(_rpt.Uintptr(0))" }, 0))
	}
	at, call := pl.lockOf(method), slices.IndexFunc(steps, IsCallStep)
	if at == nil || at.pointer == nil || at.panics || call < 0 || steps[call].Expr != n.(*ast.ExprStmt).X {
		return steps
	}
	step := probe(func() string { return "_rpt.Pointer(" + at.pointer() + ")" }, at.offset)
	step.Replays, step.Loads = at.replays, at.loads
	return slices.Insert(steps, call, step)
}

// lockOf returns the place of a method's receiver, if finding that takes nothing but loads.
func (pl *Planner) lockOf(method *ast.SelectorExpr) (at *place) {
	p, t := pl.newPlan(), pl.facts.TypeOf(method.X)
	switch path := pl.facts.Info.Selections[method].Index(); {
	case len(path) > 1:
		if at, t, _ = p.follow(method, path[:len(path)-1]); facts.Pointee(t) != nil {
			return nil
		}
	case facts.Pointee(t) != nil:
		at = p.behind(method.X)
	default:
		at = p.locate(method.X)
	}
	if facts.IsInterface(t) || facts.IsTypeParam(t) || slices.ContainsFunc(p.steps, func(s Step) bool { return s.Kind > GuardStep }) {
		return nil
	}
	return at
}
