package plan

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

func (p *plan) guard(text func() string, replays ...ast.Expr) {
	p.add(Step{Kind: GuardStep, Text: text, Replays: replays})
}

func (p *plan) guardNil(at *place) {
	if test := at.nonNil(); test != nil {
		p.add(Step{Kind: GuardStep, Replays: at.replays, Loads: at.loads, Text: test})
	}
}

// nonNil returns the test that a place is not behind a nil pointer, or nil if it needs none.
func (at *place) nonNil() func() string {
	if at == nil || !at.nilable || at.pointer == nil {
		return nil
	}
	pointer := at.pointer
	return func() string { return "_rpt.Uintptr(_rpt.Pointer(" + pointer() + ")) != 0" }
}

func (p *plan) guardIndex(e *ast.IndexExpr) {
	p.add(Step{Kind: GuardStep, Replays: []ast.Expr{e.X, e.Index}, Element: e, Text: func() string {
		return p.unsigned(e.Index) + " < _rpt.Uint(" + p.measure("len", e.X) + ")"
	}})
}

// isPartial reports whether an operator panics for some integers.
func isPartial(op token.Token) bool {
	return op == token.QUO || op == token.REM || op == token.SHL || op == token.SHR
}

func (p *plan) guardOperator(e *ast.BinaryExpr) {
	compares := e.Op == token.EQL || e.Op == token.NEQ
	switch {
	case p.facts.IsInert(e.X) || p.facts.IsInert(e.Y):
	case compares && facts.MayHoldInterface(p.facts.TypeOf(e.X)) && facts.MayHoldInterface(p.facts.TypeOf(e.Y)),
		isPartial(e.Op) && p.facts.HasUntypedShift(e.Y) && !p.facts.HasUntypedShift(e.X): // e.X gives e.Y its type
		p.guardByRepeating(e)
		return
	}
	p.guardArithmetic(e.Op, e.Y)
}

// guardArithmetic plans the test of an operator's right operand.
func (p *plan) guardArithmetic(op token.Token, y ast.Expr) {
	divides := op == token.QUO || op == token.REM
	switch t := p.facts.TypeOf(y); {
	case p.facts.IsInert(y), !isPartial(op), divides && facts.IsBasic(t, types.IsFloat|types.IsComplex), !divides && facts.IsBasic(t, types.IsUnsigned):
	case p.facts.HasUntypedShift(y): // out of its context, y would have another type
		if basic, ok := t.Underlying().(*types.Basic); ok && divides && p.facts.IsPredeclared(basic.Name(), y.Pos()) {
			p.guard(func() string { return basic.Name() + "(" + p.src.Text(y) + ") != 0" }, y)
		} else {
			p.add(Step{Kind: HazardStep})
		}
	case divides:
		p.guard(func() string { return "(" + p.src.Text(y) + ") != 0" }, y)
	default:
		p.guard(func() string { return "(" + p.src.Text(y) + ") >= 0" }, y)
	}
}

func (p *plan) mayBeUnhashable(e *ast.IndexExpr) bool {
	return !p.facts.IsInert(e.Index) && facts.MayHoldInterface(p.facts.TypeOf(e.Index))
}

// guardEntry plans the tests for storing in a map. Repeating a store is no way to test it.
// The test of a key is dear, so it is made only if other targets follow.
func (p *plan) guardEntry(e *ast.IndexExpr, last bool) {
	if p.mayBeUnhashable(e) && last || !p.facts.IsPredeclared("nil", e.Pos()) {
		p.add(Step{Kind: HazardStep})
		return
	}
	if p.guard(func() string { return "(" + p.src.Text(e.X) + ") != nil" }, e.X); p.mayBeUnhashable(e) {
		p.guard(func() string { return "_rpt.Hashable(" + p.src.Text(e.Index) + ")" }, e.Index)
	}
}

// guardByRepeating is the guard for what has no simple test. If e fails, the hook panics just as the statement would have.
// An e that cannot be repeated moves out of the statement, to before the hook.
func (p *plan) guardByRepeating(e ast.Expr) { p.add(p.Repetition(e)) }

// Repetition returns the guard that evaluates e once more.
func (pl *Planner) Repetition(e ast.Expr) Step {
	return Step{Kind: GuardStep, Panics: true, Replays: []ast.Expr{e}, Text: func() string {
		return "_rpt.Hook{Done: _rpt.Any(" + pl.src.Text(e) + ") == _rpt.Any(_rpt.Hook{})}.Z == struct{}{}"
	}}
}

// slice plans a slice expression.
func (p *plan) slice(e *ast.SliceExpr) {
	var limit, length func() string
	t := p.facts.CoreOf(e.X)
	switch {
	case facts.Pointee(t) != nil:
		p.guardNil(p.behind(e.X))
		t = facts.Core(facts.Pointee(t))
	case facts.MayBe[*types.Array](p.facts.TypeOf(e.X)):
		p.guardNil(p.locate(e.X))
	default:
		p.load(e.X)
	}
	var replays []ast.Expr
	switch t := t.(type) {
	case *types.Array:
		length = func() string { return fmt.Sprint(t.Len()) }
		limit = length
	case *types.Slice, *types.Basic:
		length = func() string { return "_rpt.Uint(" + p.measure("len", e.X) + ")" }
		if limit, replays = length, []ast.Expr{e.X}; facts.Is[*types.Slice](t) {
			limit = func() string { return "_rpt.Uint(" + p.measure("cap", e.X) + ")" }
		}
	}
	if e.High == nil {
		limit = length
	}
	var bounds []ast.Expr
	for _, bound := range []ast.Expr{e.Low, e.High, e.Max} {
		if bound != nil {
			p.load(bound)
			bounds = append(bounds, bound)
		}
	}
	switch {
	case len(bounds) == 0:
	case limit == nil:
		p.guardByRepeating(e)
	default:
		p.guard(func() string {
			tests, upper := []string{}, limit()
			for i := len(bounds) - 1; i >= 0; i-- {
				tests = append(tests, p.unsigned(bounds[i])+" <= "+upper)
				upper = p.unsigned(bounds[i])
			}
			return strings.Join(tests, " && ")
		}, append(replays, bounds...)...)
	}
}
