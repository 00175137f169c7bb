package walk

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/inlining"
	"github.com/rpt/rpt/rewrite/internal/plan"
)

// forLoop moves a condition or post statement that makes accesses into the body:
//
//	for p := head; p.more; p = p.next { …; continue; … }
//
//	for p := head; ; {
//		hook(read(&p.more)); if p.more {} else { break }
//		{ …; goto _rpt1; … }
//		_rpt1: hook(read(&p.next)); p = p.next
//	}
//
// If it must act on the next iteration's variables, it starts the body instead, in all rounds but the first.
func (fn *function) forLoop(s *ast.ForStmt, label string) {
	if sweep := fn.sweep(s, func() string { return fn.plans.SweepFor(s) }); sweep != "" {
		fn.hooks.Forget()
		fn.src.Set(s, sweep+label+fn.src.Text(s))
		return
	}
	twin := fn.plainTwin(s, s.Body, label, fn.plans.CountedTrips(s))
	start := fn.hooks.Lower(nil, s.Pos())
	tail, place := fn.plans.Tail(s)
	var declaration, init, cond, post, body string
	if s.Init != nil {
		p := fn.plans.Init(s.Init)
		start = fn.hooks.Lower(p.Steps, s.Pos())
		start.Finish(p.Changes...)
		init = fn.src.Text(s.Init)
	}
	each := fn.hooks.Counted(s.Body.Lbrace, fn.loopCounting(s, s.Body), func(entry string) {
		if body = entry; place == plan.AtStart {
			again := fn.src.NewName()
			declaration, post = fn.gates.Refund(inlining.TemporaryCost+5)+again+" := 0 != 0; ", again+" = 0 == 0"
			start.Scope()
			fn.hooks.Branch(1, func() { fn.simple(s.Post) })
			fn.hooks.Forget()
			body += "if " + again + " { " + fn.src.Text(s.Post) + " }; "
		}
		if s.Cond != nil {
			l := fn.hooks.Condition(s.Cond)
			if cond = fn.src.Text(s.Cond); l.Code() != "" || place == plan.AtStart {
				body, cond = body+l.Code()+fn.gates.Refund(2)+"if ("+cond+") {} else { break }; ", ""
				l.Assume(s.Cond)
			}
		}
		var next string
		if plan.AnyStep(tail, plan.IsProbe) {
			next = fn.redirectContinues(s)
		}
		fn.statements(s.Body.List)
		if body += fn.src.Text(s.Body); next != "" {
			body += "; " + next + ": "
			fn.hooks.Forget()
		} else {
			body += "; "
		}
		if fn.hooks.Close(); place == plan.AtEnd {
			fn.simple(s.Post)
			body += fn.src.Text(s.Post)
		} else if plan.AnyStep(tail, plan.IsProbe) {
			body += fn.hooks.Lower(tail, s.Pos()).Code()
		}
		if place == plan.InHeader && s.Post != nil {
			post = fn.src.Text(s.Post)
		}
	})
	loop := fmt.Sprintf("%sfor %s; %s; %s { %s%s}", fn.src.At(s.For), init, cond, post, body, fn.src.At(s.Body.Rbrace))
	fn.src.Set(s, start.Around(declaration+twin(label+loop, each), false))
}

// redirectContinues makes the continue statements of s jump to its tail. If there are any, it returns the tail's label.
func (fn *function) redirectContinues(s *ast.ForStmt) (next string) {
	var visit func(n ast.Node, nested bool)
	visit = func(n ast.Node, nested bool) {
		ast.Inspect(n, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.ForStmt:
				visit(n.Body, true)
				return false
			case *ast.RangeStmt:
				visit(n.Body, true)
				return false
			case *ast.BranchStmt:
				if n.Tok == token.CONTINUE && (n.Label == nil && !nested || n.Label != nil && fn.labels[fn.facts.Info.Uses[n.Label]].target == s) {
					if next == "" {
						next = fn.src.NewName()
					}
					// The dead continue keeps its label in use.
					fn.src.Set(n, "if 0 != 0 { "+fn.src.Text(n)+" }; goto "+next)
				}
			}
			return !facts.Is[*ast.FuncLit](n)
		})
	}
	visit(s.Body, false)
	return next
}

// rangeLoop logs each element, and what is assigned, at the start of the body:
//
//	for _, v := range p.items { … }
//
//	hook(read(&p.items)); _rpt1 := p.items
//	for _rpt2, v := range _rpt1 { hook(read(&_rpt1[_rpt2])); { … } }
func (fn *function) rangeLoop(s *ast.RangeStmt, label string) {
	l := fn.hooks.Lower(fn.plans.RangeOperand(s), s.Pos())
	if sweep := fn.sweep(s, func() string { return fn.plans.SweepRange(s, fn.plans.RangeTrips(s)) }); sweep != "" {
		fn.hooks.Forget()
		fn.src.Set(s, l.Around(sweep+label+fn.src.Text(s), false))
		return
	}
	readsElements := fn.plans.ReadsElements(s)
	if (readsElements || facts.Is[*types.Map](fn.facts.CoreOf(s.X)) && !fn.facts.IsFresh(s.X)) && !fn.isSteady(s.X, s) && !fn.plans.IsMoved(s.X) {
		l.Keep(s.X)
	}
	trips := fn.plans.RangeTrips(s)
	twin := fn.plainTwin(s, s.Body, label, trips)
	head, declaration := fn.src.Between(s, s.For, s.Body.Lbrace), ""
	var index func() string
	var targets []ast.Expr
	var values []string
	if fn.plans.MovesTargets(s) {
		targets = slices.DeleteFunc([]ast.Expr{s.Key, s.Value}, func(e ast.Expr) bool { return e == nil })
		for range targets {
			values = append(values, fn.src.NewName())
		}
		if head = fn.src.At(s.For) + "for " + strings.Join(values, ", ") + " := range " + fn.src.Between(s, s.X.Pos(), s.Body.Lbrace); readsElements {
			index = func() string { return values[0] }
		}
	} else if readsElements && facts.IsBlank(s.Key) {
		name := fn.src.NewName()
		if index = func() string { return name }; s.Tok == token.ASSIGN {
			declaration = "var " + name + " _rpt.Int; "
			l.Scope()
		}
		declaration = fn.gates.Refund(2) + declaration
		head = fn.src.At(s.For) + "for " + name + fn.src.Between(s, s.Key.End(), s.Body.Lbrace)
	} else if readsElements && fn.facts.Variable(s.Key) != nil && facts.IsBasic(fn.facts.TypeOf(s.Key), types.IsInteger) {
		index = func() string { return fn.src.Text(s.Key) }
	}
	var body string
	each := fn.hooks.Counted(s.Body.Lbrace, fn.loopCounting(s, s.Body), func(entry string) {
		body = entry + fn.hooks.Lower(fn.plans.RangeRound(s, index), s.Pos()).Code()
		if targets != nil {
			body += fn.assignTargets(targets, values)
		} else {
			body += fn.hooks.Lower(fn.plans.RangeVariables(s), s.Pos()).Code()
		}
		fn.statements(s.Body.List)
	})
	loop := head + "{ " + body + fn.src.Text(s.Body) + " }"
	fn.src.Set(s, l.Around(declaration+twin(label+loop, each), false))
}

// isSteady reports whether x is a variable that has the same value, and the same name, throughout the body of a loop.
func (fn *function) isSteady(x ast.Expr, loop *ast.RangeStmt) bool {
	v := fn.facts.Variable(x)
	return v != nil && fn.facts.IsPrivate(v) && !facts.Contains(loop, func(n ast.Node) bool {
		var lhs []ast.Expr
		switch n := n.(type) {
		case *ast.AssignStmt:
			lhs = n.Lhs
		case *ast.RangeStmt:
			lhs = []ast.Expr{n.Key, n.Value}
		}
		return slices.ContainsFunc(lhs, func(e ast.Expr) bool { return fn.facts.Variable(e) != nil && fn.facts.Variable(e).Name() == v.Name() })
	})
}

// sweep returns the one hook for all of a loop, unless a statement in the loop is left unwatched.
func (fn *function) sweep(loop ast.Stmt, hook func() string) string {
	if facts.Contains(loop, fn.left.has) {
		return ""
	}
	return hook()
}
