package rewrite

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// ifStatement makes room for hooks after the init statement, and before the condition of an else-if:
//
//	if v := f(); p.x > v {…} else if p.y {…}
//
//	{ v := f(); hook(read(&p.x)); if p.x > v {…} else { hook(read(&p.y)); if p.y {…} } }
//
// Where the condition can be repeated, the hook before it also serves the branches and what follows them:
//
//	if p.n == 0 { return }; p.x = 1
//
//	hook(read(&p.n) && !(p.n == 0) && write(&p.x)); if p.n == 0 { return }; p.x = 1
func (fn *function) ifStatement(s *ast.IfStmt) {
	text := "{ " + fn.header(s.Init)
	conditions := []ast.Expr{s.Cond}
	// Nested ifs cost the inliner no more than && does, and need no temporary.
	for s.Else == nil && fn.splitsAtCall(conditions[0]) {
		and := conditions[0].(*ast.BinaryExpr)
		conditions = slices.Replace(conditions, 0, 1, and.X, and.Y)
	}
	l := fn.condition(conditions[0])
	text += l.code.String() + fn.At(s.If) + "if " + l.textOf(conditions[0])() + " "
	test := l.testAtHook(s.Cond)
	before := fn.flow
	value := fn.Info.Types[s.Cond].Value
	then := fn.arm(before, "!"+test, s.Body, func() {
		for _, e := range conditions[1:] {
			text += "{ " + fn.condition(e).code.String() + "if (" + fn.Text(e) + ") "
			fn.open = nil
		}
		if value == nil || constant.BoolVal(value) {
			fn.statements(s.Body.List)
		}
		text += fn.Text(s.Body) + strings.Repeat(" }", len(conditions)-1)
	})
	otherwise := fn.arm(before, test, s.Else, func() {
		if block, ok := s.Else.(*ast.BlockStmt); ok {
			fn.statements(block.List)
		} else if s.Else != nil {
			fn.statement(s.Else, "")
		}
	})
	if s.Else != nil {
		text += " else { " + fn.Text(s.Else) + " }"
	}
	if fn.meet(before, then, otherwise); len(conditions) > 1 {
		fn.forget()
	} else if s.Init != nil {
		fn.open = nil // it may be in the scope of a name that means something else from here on
	}
	fn.Set(s, text+" }")
}

// testAtHook returns the text of a condition at the open hook. If the hook cannot evaluate it, it takes no more terms.
func (l *lowering) testAtHook(e ast.Expr) string {
	if l.open == nil || !l.canReplay(e) || l.isTooEarly(step{replays: []ast.Expr{e}}) {
		l.open = nil
		return ""
	}
	l.open.tested = l.open.tested || l.isVolatile(e)
	// The operands of a hook's && are of type bool.
	if !is[*types.Basic](types.Unalias(l.typeOf(e))) {
		return "(" + l.atHook([]ast.Expr{e}, l.textOf(e)) + " == (0 == 0))"
	}
	return l.atHook([]ast.Expr{e}, l.textOf(e))
}

// An arm is the outcome of rewriting one branch of an if statement.
type arm struct {
	flow             // at its end
	own       *hook  // its part of the hook before the if
	inherited int    // the changes that own started with
	unless    string // true if it is not taken
	leaves    bool   // control never reaches its end
}

func (fn *function) arm(before flow, unless string, body ast.Stmt, rewrite func()) arm {
	a := arm{unless: unless}
	if h := before.open; h != nil {
		a.own = &hook{outer: h, changed: slices.Clone(h.changed), definitions: h.definitions, tested: h.tested, used: true}
		h.terms, a.inherited = append(h.terms, term{text: unless, branch: a.own}), len(h.changed)
	}
	if block, ok := body.(*ast.BlockStmt); ok && len(block.List) > 0 {
		a.leaves = fn.leaves(block.List[len(block.List)-1])
	}
	fn.flow = before
	fn.branch(2, func() {
		fn.open = a.own
		rewrite()
		a.flow = fn.flow
	})
	return a
}

func (fn *function) leaves(s ast.Stmt) bool {
	if e, ok := s.(*ast.ExprStmt); ok {
		call, ok := e.X.(*ast.CallExpr)
		return ok && fn.builtin(call) == "panic"
	}
	return is[*ast.ReturnStmt](s) || is[*ast.BranchStmt](s)
}

// meet sets what is known after an if statement: what was known before it, and still is at the end of each arm that gets there.
func (fn *function) meet(before flow, arms ...arm) {
	fn.flow = before
	for _, a := range arms {
		if !a.leaves {
			fn.facts = slices.DeleteFunc(slices.Clone(fn.facts), func(f fact) bool {
				return !slices.ContainsFunc(a.facts, func(g fact) bool { return g.key == f.key && g.write == f.write })
			})
		}
		if fn.open != nil && a.own.tested {
			fn.open.tested = true
		}
		switch h := fn.open; {
		case h == nil:
		case a.leaves:
			h.terms = append(h.terms, term{text: a.unless})
		case a.open == a.own:
			h.change(a.own.changed[a.inherited:])
		default:
			fn.open = nil
		}
	}
}

// splitsAtCall reports whether e is x && y, with a call in x and an access in y.
func (fn *function) splitsAtCall(e ast.Expr) bool {
	and, ok := e.(*ast.BinaryExpr)
	if !ok || and.Op != token.LAND || fn.isInert(e) || fn.callsOf(and.X) == 0 {
		return false
	}
	return anyStep(fn.newPlan().operand(and.Y).steps, isProbe) || fn.splitsAtCall(and.X)
}
