package walk

import (
	"go/ast"
	"go/constant"
	"go/token"
	"slices"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/plan"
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
	l := fn.hooks.Condition(conditions[0])
	text += l.Code() + fn.src.At(s.If) + "if " + fn.plans.TextOf(conditions[0])() + " "
	value := fn.facts.Info.Types[s.Cond].Value
	l.If(s, func() {
		for _, e := range conditions[1:] {
			text += "{ " + fn.hooks.Condition(e).Code() + "if (" + fn.src.Text(e) + ") "
			fn.hooks.Close()
		}
		if value == nil || constant.BoolVal(value) {
			fn.statements(s.Body.List)
		}
		text += fn.src.Text(s.Body) + strings.Repeat(" }", len(conditions)-1)
	}, func() {
		if block, ok := s.Else.(*ast.BlockStmt); ok {
			fn.statements(block.List)
		} else if s.Else != nil {
			fn.statement(s.Else, "")
		}
	})
	if s.Else != nil {
		text += " else { " + fn.src.Text(s.Else) + " }"
	}
	if len(conditions) > 1 {
		fn.hooks.Forget()
	} else if s.Init != nil {
		fn.hooks.Close() // it may be in the scope of a name that means something else from here on
	}
	fn.src.Set(s, text+" }")
}

// splitsAtCall reports whether e is x && y, with a call in x and an access in y.
func (fn *function) splitsAtCall(e ast.Expr) bool {
	and, ok := e.(*ast.BinaryExpr)
	if !ok || and.Op != token.LAND || fn.facts.IsInert(e) || fn.facts.CallsOf(and.X) == 0 {
		return false
	}
	return plan.AnyStep(fn.plans.Operand(and.Y).Steps, plan.IsProbe) || fn.splitsAtCall(and.X)
}
