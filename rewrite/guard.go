package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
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

func (p *plan) guardArithmetic(op token.Token, x, y ast.Expr) {
	switch t := p.typeOf(y); {
	case p.isInert(y):
	case op == token.EQL || op == token.NEQ:
		if !p.isInert(x) && !is[*types.Basic](core(t)) && !isPointerShaped(t) {
			p.add(step{kind: hazardStep}) // interfaces may hold what cannot be compared
		}
	case !isPartial(op):
	case p.hasUntypedShift(y):
		p.add(step{kind: hazardStep}) // out of its context, y would have another type
	case (op == token.QUO || op == token.REM) && !isBasic(t, types.IsFloat|types.IsComplex):
		p.guard(func() string { return "(" + p.Text(y) + ") != 0" }, y)
	case (op == token.SHL || op == token.SHR) && !isBasic(t, types.IsUnsigned):
		p.guard(func() string { return "(" + p.Text(y) + ") >= 0" }, y)
	}
}

// hasUntypedShift reports whether e holds a shift such as 1<<n, whose type depends on where it stands.
func (p *plan) hasUntypedShift(e ast.Expr) bool {
	return contains(e, func(n ast.Node) bool {
		shift, ok := n.(*ast.BinaryExpr)
		return ok && (shift.Op == token.SHL || shift.Op == token.SHR) && p.isInert(shift.X) && !p.isInert(shift)
	})
}

// guardAssertion repeats a type assertion. If that fails, the hook panics just as the statement would have.
func (p *plan) guardAssertion(e *ast.TypeAssertExpr) {
	if !is[*types.Tuple](p.typeOf(e)) {
		p.add(step{kind: guardStep, panics: true, replays: []ast.Expr{e}, text: func() string {
			return "_rpt.Hook{Done: _rpt.Any(" + p.Text(e) + ") == _rpt.Any(_rpt.Hook{})}.Z == struct{}{}"
		}})
	}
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
		p.add(step{kind: hazardStep})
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
