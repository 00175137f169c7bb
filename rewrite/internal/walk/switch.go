package walk

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/plan"
)

// clause rewrites the body of a case, which starts with what was known before the switch, if known is set.
// It returns the body's text.
func (fn *function) clause(among *ast.BlockStmt, clause ast.Stmt, colon token.Pos, body []ast.Stmt, known bool, first func() string) (text string) {
	fn.hooks.Branch(max(len(among.List), 2), func() {
		if !known {
			fn.hooks.Forget()
		}
		if first != nil {
			text = first()
		}
		fn.statements(body)
	})
	text += fn.src.Between(clause, colon+1, max(clause.End(), colon+1))
	fn.src.Set(clause, fn.src.Between(clause, clause.Pos(), colon+1)+" "+text)
	return text
}

func caseClauses(body *ast.BlockStmt) (clauses []*ast.CaseClause) {
	for _, c := range body.List {
		clauses = append(clauses, c.(*ast.CaseClause))
	}
	return clauses
}

func fallsThrough(c *ast.CaseClause) bool {
	for i := len(c.Body) - 1; i >= 0; i-- {
		last := c.Body[i]
		for facts.Is[*ast.LabeledStmt](last) {
			last = last.(*ast.LabeledStmt).Stmt
		}
		if b, ok := last.(*ast.BranchStmt); ok || !facts.Is[*ast.EmptyStmt](last) {
			return ok && b.Tok == token.FALLTHROUGH
		}
	}
	return false
}

func (fn *function) switchStatement(s *ast.SwitchStmt, label string) {
	text, tag := "{ "+fn.header(s.Init), ""
	if s.Tag != nil {
		text += fn.hooks.Condition(s.Tag).Code()
		tag = fn.src.Text(s.Tag)
	}
	clauses := caseClauses(s.Body)
	watched, quiet := false, !slices.ContainsFunc(clauses, fallsThrough)
	for _, c := range clauses {
		for _, e := range c.List {
			steps := fn.plans.Operand(e).Steps
			quiet = quiet && !plan.AnyStep(steps, plan.Disturbs)
			watched = watched || plan.AnyStep(steps, func(s plan.Step) bool { return plan.IsProbe(s) && (!quiet || !fn.hooks.Knows(s)) })
		}
	}
	if watched {
		text += fn.switchByIfs(s, clauses, tag, label)
	} else {
		for _, c := range clauses {
			fn.clause(s.Body, c, c.Colon, c.Body, quiet, nil)
		}
		text += label + fn.src.At(s.Switch) + "switch " + tag + " " + fn.src.Text(s.Body)
	}
	fn.hooks.Forget()
	fn.src.Set(s, text+" }")
}

// switchByIfs gives each case's expressions a place for their hook. The outer switch is what break leaves.
//
//	switch x { case p.a: A; default: B }
//
//	_rpt1 := x; switch { default: hook(read(&p.a)); if _rpt1 == p.a { A } else { B } }
//
// If a case falls through, the ifs only choose its number, and a second switch runs it.
func (fn *function) switchByIfs(s *ast.SwitchStmt, clauses []*ast.CaseClause, tag, label string) (text string) {
	if tag != "" {
		name := fn.src.NewName()
		text, tag = name+" := "+tag+"; ", name+" == "
		fn.hooks.Clobber()
	}
	var number string
	if slices.ContainsFunc(clauses, fallsThrough) {
		number = fn.src.NewName()
	}
	body := func(i int) string {
		if c := clauses[i]; number == "" {
			return fn.clause(s.Body, c, c.Colon, c.Body, true, nil)
		}
		return fmt.Sprint(number, " = ", i)
	}
	var ifs, closing string
	for i, c := range clauses {
		if c.List != nil {
			ifs += fn.caseCondition(c, tag) + " { " + body(i) + " } else { "
			closing += " }"
			fn.hooks.Close()
		}
	}
	if i := slices.IndexFunc(clauses, func(c *ast.CaseClause) bool { return c.List == nil }); i >= 0 {
		ifs += body(i)
	}
	if number == "" {
		return text + label + "switch { default: " + ifs + closing + " }"
	}
	text += number + " := -1; " + ifs + closing + "; " + label + "switch " + number + " { "
	for i, c := range clauses {
		head := fmt.Sprint("case ", i, ": ")
		if c.List == nil {
			head = "default: "
		}
		text += head + fn.clause(s.Body, c, c.Colon, c.Body, false, nil) + "; "
	}
	return text + "}"
}

// caseCondition returns the start of an if statement that tests the expressions of c, each after the text compare.
func (fn *function) caseCondition(c *ast.CaseClause, compare string) string {
	var operands []plan.Operand
	for _, e := range c.List {
		o := fn.plans.Operand(e)
		if value := o.Text; compare != "" {
			o.Text = func() string { return "(" + compare + value() + ")" }
		}
		operands = append(operands, o)
	}
	code, condition := fn.hooks.AnyOf(operands, c.Pos())
	if fn.facts.CallsOf(&ast.CaseClause{List: c.List}) > 0 {
		fn.hooks.Forget()
	}
	return code + fn.src.At(c.Pos()) + "if " + condition
}

func (fn *function) typeSwitch(s *ast.TypeSwitchStmt, label string) {
	text := "{ " + fn.header(s.Init)
	var guard ast.Expr
	switch a := s.Assign.(type) {
	case *ast.AssignStmt:
		guard = a.Rhs[0]
	case *ast.ExprStmt:
		guard = a.X
	}
	text += fn.hooks.Condition(ast.Unparen(guard).(*ast.TypeAssertExpr).X).Code()
	for _, c := range caseClauses(s.Body) {
		fn.clause(s.Body, c, c.Colon, c.Body, true, nil)
	}
	fn.hooks.Forget()
	fn.src.Set(s, text+label+fn.src.At(s.Switch)+"switch "+fn.src.Text(s.Assign)+" "+fn.src.Text(s.Body)+" }")
}

// selectStatement logs the channels and the values to send before the select, and what a case assigns at the start of its body.
func (fn *function) selectStatement(s *ast.SelectStmt, label string) {
	l := fn.hooks.Lower(fn.plans.Select(s), s.Pos())
	fn.hooks.Forget()
	fn.hooks.Tally(2)
	for _, c := range s.Body.List {
		c := c.(*ast.CommClause)
		fn.clause(s.Body, c, c.Colon, c.Body, false, func() string {
			if a, ok := c.Comm.(*ast.AssignStmt); ok {
				return fn.received(a)
			}
			return ""
		})
	}
	fn.src.Set(s, l.Around(label+fn.src.Text(s), false))
}

// received returns the code that starts the body of a case which assigns what it receives.
func (fn *function) received(a *ast.AssignStmt) string {
	if probes, complete := fn.plans.Assigned(a.Lhs); complete {
		return fn.hooks.Lower(probes, a.Pos()).Code()
	}
	names := []string{fn.src.NewName()}
	values := slices.Clone(names)
	if len(a.Lhs) == 2 {
		names = append(names, fn.src.NewName())
		values = append(values, names[1]+" == (0 == 0)") // untyped, as it was
	}
	fn.src.Set(a, strings.Join(names, ", ")+" := "+fn.src.Text(a.Rhs[0]))
	return fn.assignTargets(a.Lhs, values)
}
