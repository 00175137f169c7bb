package plan

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// The writes that fill new memory can race only if its address reaches another goroutine without an edge. Then the
// accesses that pass the address on race too, and are reported. So those writes are logged only where such accesses
// may be hidden, in a package that has a go:norace function:
//
//	publish(&T{n: 1})        _rpt1 := &T{n: 1}; hook(write(_rpt1)); publish(_rpt1)

// watchesFresh reports whether the function logs such writes. One that only returns does not: the
// compiler may work out its calls in the initialisers of package variables, and a hook would prevent that.
func (pl *Planner) watchesFresh() bool {
	return pl.facts.HidesAccesses && pl.body != nil && (len(pl.body.List) != 1 || !facts.Is[*ast.ReturnStmt](pl.body.List[0]))
}

// fill plans the write of what e has just allocated, if anything.
func (p *plan) fill(e ast.Expr) {
	switch e := e.(type) {
	case *ast.UnaryExpr:
		if e.Op != token.AND {
			return
		}
	case *ast.CompositeLit:
		if facts.IsElided(e) {
			return
		}
	case *ast.CallExpr:
		if name := p.facts.Builtin(e); name != "new" && name != "make" {
			return
		}
	default:
		return
	}
	if !p.watchesFresh() {
		return
	}
	text, name := p.TextOf(e), p.facts.NameOf(e)
	switch t := p.facts.CoreOf(e).(type) {
	case *types.Pointer:
		p.probe(&place{
			typ: t.Elem(), pos: e.Pos(), name: name, pointer: text, replays: []ast.Expr{e},
			text: func() string { return "*" + text() },
		}, true)
	case *types.Slice:
		p.probeSlice(e, t, true, func() string { return p.measure("len", e) })
	case *types.Map:
		p.add(p.mapProbe(e, true))
	}
}

// declared returns the probes for the first writes of the variables that some names declare.
func (pl *Planner) declared(names []ast.Expr) []Step {
	p := pl.newPlan()
	for _, e := range names {
		if name, ok := e.(*ast.Ident); ok && pl.facts.Info.Defs[name] != nil && pl.watchesFresh() {
			p.probe(p.locate(name), true)
		}
	}
	return p.steps
}
