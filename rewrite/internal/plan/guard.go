package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

func (p *plan) guard(text func() string, replays ...ast.Expr) {
	p.add(step{kind: guardStep, text: text, replays: replays})
}

func (p *plan) unsigned(e ast.Expr) string { return "_rpt.Uint(" + p.Text(e) + ")" }

// measure returns len(e) or cap(e), also where the program has taken those names.
func (p *plan) measure(builtin string, e ast.Expr) string {
	if !p.isPredeclared(builtin, e.Pos()) {
		builtin = "_rpt." + strings.ToUpper(builtin[:1]) + builtin[1:]
		if !is[*types.Slice](p.coreOf(e)) {
			builtin = "_rpt.StringLen"
		}
	}
	return builtin + "(" + p.Text(e) + ")"
}

func (p *plan) guardNil(at *place) {
	if at != nil && at.nilable && at.pointer != nil {
		pointer := at.pointer
		p.add(step{kind: guardStep, replays: at.replays, loads: at.loads, text: func() string {
			return "_rpt.Uintptr(_rpt.Pointer(" + pointer() + ")) != 0"
		}})
	}
}

func (p *plan) guardIndex(e *ast.IndexExpr) {
	p.add(step{kind: guardStep, replays: []ast.Expr{e.X, e.Index}, element: e, text: func() string {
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
	case p.isInert(e.X) || p.isInert(e.Y):
	case compares && mayHoldInterface(p.typeOf(e.X)) && mayHoldInterface(p.typeOf(e.Y)),
		isPartial(e.Op) && p.hasUntypedShift(e.Y) && !p.hasUntypedShift(e.X): // e.X gives e.Y its type
		p.guardByRepeating(e)
		return
	}
	p.guardArithmetic(e.Op, e.Y)
}

// guardArithmetic plans the test of an operator's right operand.
func (p *plan) guardArithmetic(op token.Token, y ast.Expr) {
	divides := op == token.QUO || op == token.REM
	switch t := p.typeOf(y); {
	case p.isInert(y), !isPartial(op), divides && isBasic(t, types.IsFloat|types.IsComplex), !divides && isBasic(t, types.IsUnsigned):
	case p.hasUntypedShift(y):
		p.add(step{kind: hazardStep}) // out of its context, y would have another type
	case divides:
		p.guard(func() string { return "(" + p.Text(y) + ") != 0" }, y)
	default:
		p.guard(func() string { return "(" + p.Text(y) + ") >= 0" }, y)
	}
}

// mayHoldInterface reports whether comparing or hashing a t can meet a value for which that panics.
func mayHoldInterface(t types.Type) bool {
	switch t := core(t).(type) {
	case nil, *types.Interface:
		return true
	case *types.Array:
		return mayHoldInterface(t.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), func(v *types.Var) bool { return mayHoldInterface(v.Type()) })
	}
	return false
}

func (p *plan) mayBeUnhashable(e *ast.IndexExpr) bool {
	return !p.isInert(e.Index) && mayHoldInterface(p.typeOf(e.Index))
}

// guardEntry plans the tests for storing in a map. Repeating a store is no way to test it.
func (p *plan) guardEntry(e *ast.IndexExpr) {
	if p.mayBeUnhashable(e) || !p.isPredeclared("nil", e.Pos()) {
		p.add(step{kind: hazardStep})
	} else {
		p.guard(func() string { return "(" + p.Text(e.X) + ") != nil" }, e.X)
	}
}

// hasUntypedShift reports whether e holds a shift such as 1<<n, whose type depends on where it stands.
func (p *plan) hasUntypedShift(e ast.Expr) bool {
	return contains(e, func(n ast.Node) bool {
		shift, ok := n.(*ast.BinaryExpr)
		return ok && (shift.Op == token.SHL || shift.Op == token.SHR) && p.isInert(shift.X) && !p.isInert(shift)
	})
}

// guardByRepeating is the guard for what has no simple test. If e fails, the hook panics just as the statement would have.
// An e that cannot be repeated moves out of the statement, to before the hook.
func (p *plan) guardByRepeating(e ast.Expr) { p.add(p.repetition(e)) }

func (p *plan) repetition(e ast.Expr) step {
	return step{kind: guardStep, panics: true, replays: []ast.Expr{e}, text: func() string {
		return "_rpt.Hook{Done: _rpt.Any(" + p.Text(e) + ") == _rpt.Any(_rpt.Hook{})}.Z == struct{}{}"
	}}
}

// slice plans a slice expression.
func (p *plan) slice(e *ast.SliceExpr) {
	var limit, length func() string
	t := p.coreOf(e.X)
	switch {
	case pointee(t) != nil:
		p.guardNil(p.behind(e.X))
		t = core(pointee(t))
	case is[*types.Array](t):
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
		if limit, replays = length, []ast.Expr{e.X}; is[*types.Slice](t) {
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
