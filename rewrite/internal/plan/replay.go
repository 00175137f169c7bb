package plan

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// Reads returns what the term of a step depends on.
func (pl *Planner) Reads(s Step) []facts.Location {
	list := slices.Clone(s.Loads)
	for _, e := range s.Replays {
		list = append(list, pl.facts.Dependencies(e)...)
	}
	return list
}

// CanReplay reports whether e may be evaluated once more, just before its statement.
func (pl *Planner) CanReplay(e ast.Expr) bool {
	if pl.moved[e] || pl.facts.IsInert(e) {
		return true
	}
	if pl.facts.IsCall(e) || pl.facts.Allocates(e) {
		return false
	}
	for _, operand := range pl.facts.OperandsOf(e) {
		if pl.convertsInPlace(e, operand) {
			operand = ast.Unparen(operand).(*ast.CallExpr).Args[0]
		}
		if !pl.CanReplay(operand) {
			return false
		}
	}
	return true
}

// convertsInPlace reports whether operand is string(b) in a part of e where the compiler makes no copy.
func (pl *Planner) convertsInPlace(e, operand ast.Expr) bool {
	if !pl.facts.IsBytesToString(operand) || pl.moved[operand] || !pl.facts.IsBytes(ast.Unparen(operand).(*ast.CallExpr).Args[0]) {
		return false
	}
	comparison, _ := e.(*ast.BinaryExpr)
	index, _ := e.(*ast.IndexExpr)
	return comparison != nil && comparison.Op != token.ADD || index != nil && index.Index == operand
}

// CanReplayAll reports whether the operands of a term may be evaluated once more.
func (pl *Planner) CanReplayAll(s Step) bool {
	return !slices.ContainsFunc(s.Replays, func(e ast.Expr) bool { return !pl.CanReplay(e) })
}

// MayPanic reports whether e can panic although all its guards hold.
func (pl *Planner) MayPanic(e ast.Expr) bool {
	p := pl.newPlan()
	p.evaluate([]ast.Expr{e}, nil)
	return AnyStep(p.steps, func(s Step) bool { return isHazard(s) || s.Panics })
}
