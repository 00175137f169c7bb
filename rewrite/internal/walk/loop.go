package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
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
	if hook := fn.sweepFor(s); hook != "" {
		fn.forget()
		fn.Set(s, hook+label+fn.Text(s))
		return
	}
	twin := fn.plainTwin(s, s.Body, label, fn.countedTrips(s))
	start := fn.newPlan().lower(s.Pos())
	var init, cond, post, body string
	if s.Init != nil {
		p, changes := fn.planSimple(s.Init)
		start = p.lower(s.Pos())
		start.finish(changes...)
		init = fn.Text(s.Init)
	}
	each := fn.counted(s.Body.Lbrace, fn.loopCounting(s, s.Body), func(entry string) {
		body = entry
		if s.Cond != nil {
			l := fn.condition(s.Cond)
			if cond = fn.Text(s.Cond); l.code.Len() > 0 {
				body, cond = body+l.code.String()+fn.refund(2)+"if ("+cond+") {} else { break }; ", ""
				if test := l.testAtHook(s.Cond); test != "" {
					fn.open.terms = append(fn.open.terms, term{text: test})
				}
			}
		}
		next := fn.redirectContinues(s)
		fn.statements(s.Body.List)
		if body += fn.Text(s.Body); next != "" {
			body += "; " + next + ": "
			fn.forget()
		} else {
			body += "; "
		}
		tail, moved := fn.loopTail(s)
		if body += tail; s.Post != nil && !moved {
			post = fn.Text(s.Post)
		}
	})
	loop := fmt.Sprintf("%sfor %s; %s; %s { %s%s}", fn.At(s.For), init, cond, post, body, fn.At(s.Body.Rbrace))
	fn.Set(s, start.around(twin(label+loop, each), false))
}

// iterationVariables returns the variables of s that each iteration has a copy of.
func (fn *function) iterationVariables(s *ast.ForStmt) (names []ast.Expr) {
	if init, ok := s.Init.(*ast.AssignStmt); ok && init.Tok == token.DEFINE && !fn.sharesLoopVariables() {
		names = slices.DeleteFunc(slices.Clone(init.Lhs), isBlank)
	}
	return names
}

// planTail plans the end of an iteration. The post statement can move there
// unless it must act on the next iteration's copy of a variable that is still in use.
func (fn *function) planTail(s *ast.ForStmt) (p *plan, movable bool) {
	p, movable = fn.newPlan(), true
	for _, name := range fn.iterationVariables(s) {
		l := fn.sharing[fn.variable(name)]
		movable = movable && !l.addressed && len(l.captures) == 0
		p.load(name) // to copy it
	}
	if s.Post == nil {
		return p, false
	}
	post, _ := fn.planSimple(s.Post)
	if movable {
		return post, true
	}
	l := lowering{plan: p}
	for _, step := range post.steps {
		if disturbs(step) || step.kind == logicalStep || !l.canReplayAll(step) {
			break
		}
		if !slices.ContainsFunc(step.loads, func(at location) bool { return at.declared != nil && within(posRange{at.declared}, s) }) {
			p.add(step)
		}
	}
	return p, false
}

// A posRange is where an object is declared.
type posRange struct{ types.Object }

func (r posRange) End() token.Pos { return r.Pos() }

// loopTail returns the code for the end of an iteration, and whether that holds the post statement.
func (fn *function) loopTail(s *ast.ForStmt) (code string, moved bool) {
	fn.open = nil
	switch p, movable := fn.planTail(s); {
	case !anyStep(p.steps, isProbe):
		return "", false
	case movable:
		fn.simple(s.Post)
		return fn.Text(s.Post), true
	default:
		return p.lower(s.Pos()).code.String(), false
	}
}

// redirectContinues makes the continue statements of s jump to its tail, if it has both. It returns the tail's label.
func (fn *function) redirectContinues(s *ast.ForStmt) (next string) {
	if p, _ := fn.planTail(s); !anyStep(p.steps, isProbe) {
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
				if n.Tok == token.CONTINUE && (n.Label == nil && !nested || n.Label != nil && fn.labels[fn.Info.Uses[n.Label]].target == s) {
					if next == "" {
						next = fn.newName()
					}
					// The dead continue keeps its label in use.
					fn.Set(n, "if 0 != 0 { "+fn.Text(n)+" }; goto "+next)
				}
			}
			return !is[*ast.FuncLit](n)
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
	t := fn.coreOf(s.X)
	array, _ := t.(*types.Array)
	if pointee(t) != nil {
		array, _ = core(pointee(t)).(*types.Array)
	}
	p := fn.newPlan()
	if array == nil || !isBlank(s.Value) {
		p.evaluate([]ast.Expr{s.X}, nil)
	} else if fn.callsOf(s.X) > 0 {
		p.order(s.X) // as for len, in callBuiltin
	}
	p.probeMap(s.X, false)
	l := p.lower(s.Pos())
	if hook := fn.sweepRange(s, fn.rangeTrips(l, s, array)); hook != "" {
		fn.forget()
		fn.Set(s, l.around(hook+label+fn.Text(s), false))
		return
	}
	readsElements := !isBlank(s.Value) && (p.sharedSlice(s.X) != nil || array != nil && pointee(t) != nil)
	if (readsElements || is[*types.Map](t) && !p.isFresh(s.X)) && !fn.isSteady(s.X, s) && !fn.moved[s.X] {
		l.pending = slices.DeleteFunc(l.pending, func(o step) bool { return within(o.expr, s.X) })
		l.move(s.X, false)
	}
	trips := fn.rangeTrips(l, s, array)
	twin := fn.plainTwin(s, s.Body, label, trips)
	head, declaration := fn.Between(s, s.For, s.Body.Lbrace), ""
	index := func() string { return fn.Text(s.Key) }
	if readsElements && isBlank(s.Key) {
		name := fn.newName()
		if index = func() string { return name }; s.Tok == token.ASSIGN {
			declaration, l.temps = "var "+name+" _rpt.Int; ", true
		}
		declaration = fn.refund(2) + declaration
		head = fn.At(s.For) + "for " + name + fn.Between(s, s.Key.End(), s.Body.Lbrace)
	} else if readsElements {
		readsElements = fn.variable(s.Key) != nil && isBasic(fn.typeOf(s.Key), types.IsInteger)
	}
	var body string
	each := fn.counted(s.Body.Lbrace, fn.loopCounting(s, s.Body), func(entry string) {
		top := fn.newPlan()
		if top.probeMap(s.X, false); readsElements {
			top.readElement(s.X, index)
		}
		top.steps = slices.DeleteFunc(top.steps, func(s step) bool { return !isProbe(s) })
		body = entry + top.lower(s.Pos()).code.String() + fn.logRangeVariables(s)
		fn.statements(s.Body.List)
	})
	loop := head + "{ " + body + fn.Text(s.Body) + " }"
	fn.Set(s, l.around(declaration+twin(label+loop, each), false))
}

// readElement plans the read of an element of a slice, or of an array behind a pointer.
func (p *plan) readElement(x ast.Expr, index func() string) {
	t := p.coreOf(x)
	if pointee(t) != nil {
		t = core(pointee(t))
	}
	p.read(&place{
		typ: t.(interface{ Elem() types.Type }).Elem(), pos: x.Pos(), name: p.nameOf(x) + "[…]",
		text:    func() string { return "(" + p.Text(x) + ")[0]" },
		pointer: func() string { return p.elementAddress(x, index()) },
	})
}

func (fn *function) logRangeVariables(s *ast.RangeStmt) string {
	variables := slices.DeleteFunc([]ast.Expr{s.Key, s.Value}, isBlank)
	if s.Tok == token.ASSIGN {
		return fn.logAssigned(variables, s.Pos())
	}
	p := fn.newPlan()
	for _, name := range variables {
		if fn.sharesLoopVariables() {
			p.probe(p.locate(name), true)
		}
	}
	return p.lower(s.Pos()).code.String()
}

// isSteady reports whether x is a variable that has the same value, and the same name, throughout the body of a loop.
func (fn *function) isSteady(x ast.Expr, loop *ast.RangeStmt) bool {
	v := fn.variable(x)
	return v != nil && fn.isPrivate(v) && !contains(loop, func(n ast.Node) bool {
		var lhs []ast.Expr
		switch n := n.(type) {
		case *ast.AssignStmt:
			lhs = n.Lhs
		case *ast.RangeStmt:
			lhs = []ast.Expr{n.Key, n.Value}
		}
		return slices.ContainsFunc(lhs, func(e ast.Expr) bool { return fn.variable(e) != nil && fn.variable(e).Name() == v.Name() })
	})
}
