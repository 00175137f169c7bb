package walk

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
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
func (fn *function) forLoop(s *ast.ForStmt, label string) {
	if sweep := fn.plans.SweepFor(s); sweep != "" {
		fn.hooks.Forget()
		fn.src.Set(s, sweep+label+fn.src.Text(s))
		return
	}
	twin := fn.plainTwin(s, s.Body, label, fn.plans.CountedTrips(s))
	start := fn.hooks.Lower(nil, s.Pos())
	var init, cond, post, body string
	if s.Init != nil {
		p := fn.plans.Init(s.Init)
		start = fn.hooks.Lower(p.Steps, s.Pos())
		start.Finish(p.Changes...)
		init = fn.src.Text(s.Init)
	}
	each := fn.hooks.Counted(s.Body.Lbrace, fn.loopCounting(s, s.Body), func(entry string) {
		body = entry
		if s.Cond != nil {
			l := fn.hooks.Condition(s.Cond)
			if cond = fn.src.Text(s.Cond); l.Code() != "" {
				body, cond = body+l.Code()+fn.gates.Refund(2)+"if ("+cond+") {} else { break }; ", ""
				l.Assume(s.Cond)
			}
		}
		next := fn.redirectContinues(s)
		fn.statements(s.Body.List)
		if body += fn.src.Text(s.Body); next != "" {
			body += "; " + next + ": "
			fn.hooks.Forget()
		} else {
			body += "; "
		}
		tail, moved := fn.loopTail(s)
		if body += tail; s.Post != nil && !moved {
			post = fn.src.Text(s.Post)
		}
	})
	loop := fmt.Sprintf("%sfor %s; %s; %s { %s%s}", fn.src.At(s.For), init, cond, post, body, fn.src.At(s.Body.Rbrace))
	fn.src.Set(s, start.Around(twin(label+loop, each), false))
}

// loopTail returns the code for the end of an iteration, and whether that holds the post statement.
func (fn *function) loopTail(s *ast.ForStmt) (code string, moved bool) {
	fn.hooks.Close()
	switch steps, movable := fn.plans.Tail(s); {
	case !plan.AnyStep(steps, plan.IsProbe):
		return "", false
	case movable:
		fn.simple(s.Post)
		return fn.src.Text(s.Post), true
	default:
		return fn.hooks.Lower(steps, s.Pos()).Code(), false
	}
}

// redirectContinues makes the continue statements of s jump to its tail, if it has both. It returns the tail's label.
func (fn *function) redirectContinues(s *ast.ForStmt) (next string) {
	if steps, _ := fn.plans.Tail(s); !plan.AnyStep(steps, plan.IsProbe) {
		return ""
	}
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
	if sweep := fn.plans.SweepRange(s, fn.plans.RangeTrips(s)); sweep != "" {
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
	if readsElements && facts.IsBlank(s.Key) {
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
		body += fn.hooks.Lower(fn.plans.RangeVariables(s), s.Pos()).Code()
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
