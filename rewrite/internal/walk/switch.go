package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
)

// clause rewrites the body of a case, which starts with what was known before the switch, if known is set.
// It returns the body's text.
func (fn *function) clause(among *ast.BlockStmt, clause ast.Stmt, colon token.Pos, body []ast.Stmt, known bool, first func() string) (text string) {
	fn.branch(max(len(among.List), 2), func() {
		if !known {
			fn.forget()
		}
		if first != nil {
			text = first()
		}
		fn.statements(body)
	})
	text += fn.Between(clause, colon+1, max(clause.End(), colon+1))
	fn.Set(clause, fn.Between(clause, clause.Pos(), colon+1)+" "+text)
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
		for is[*ast.LabeledStmt](last) {
			last = last.(*ast.LabeledStmt).Stmt
		}
		if b, ok := last.(*ast.BranchStmt); ok || !is[*ast.EmptyStmt](last) {
			return ok && b.Tok == token.FALLTHROUGH
		}
	}
	return false
}

func (fn *function) switchStatement(s *ast.SwitchStmt, label string) {
	text, tag := "{ "+fn.header(s.Init), ""
	if s.Tag != nil {
		text += fn.condition(s.Tag).code.String()
		tag = fn.Text(s.Tag)
	}
	clauses := caseClauses(s.Body)
	watched, quiet := false, !slices.ContainsFunc(clauses, fallsThrough)
	for _, c := range clauses {
		for _, e := range c.List {
			steps := fn.newPlan().operand(e).steps
			quiet = quiet && !anyStep(steps, disturbs)
			watched = watched || anyStep(steps, func(s step) bool { return isProbe(s) && (!quiet || !fn.knows(s)) })
		}
	}
	if watched {
		text += fn.switchByIfs(s, clauses, tag, label)
	} else {
		for _, c := range clauses {
			fn.clause(s.Body, c, c.Colon, c.Body, quiet, nil)
		}
		text += label + fn.At(s.Switch) + "switch " + tag + " " + fn.Text(s.Body)
	}
	fn.forget()
	fn.Set(s, text+" }")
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
		name := fn.newName()
		text, tag = name+" := "+tag+"; ", name+" == "
		fn.change([]location{{}})
		fn.open = nil
	}
	var number string
	if slices.ContainsFunc(clauses, fallsThrough) {
		number = fn.newName()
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
			fn.open = nil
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
	p := fn.newPlan()
	var operands []operand
	for _, e := range c.List {
		o := p.operand(e)
		if value := o.text; compare != "" {
			o.text = func() string { return "(" + compare + value() + ")" }
		}
		operands = append(operands, o)
	}
	l := p.lower(c.Pos())
	condition, _ := l.chain(operands, false, "")
	if l.finish(); fn.callsOf(&ast.CaseClause{List: c.List}) > 0 {
		fn.forget()
	}
	return l.code.String() + fn.At(c.Pos()) + "if " + condition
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
	text += fn.condition(ast.Unparen(guard).(*ast.TypeAssertExpr).X).code.String()
	for _, c := range caseClauses(s.Body) {
		fn.clause(s.Body, c, c.Colon, c.Body, true, nil)
	}
	fn.forget()
	fn.Set(s, text+label+fn.At(s.Switch)+"switch "+fn.Text(s.Assign)+" "+fn.Text(s.Body)+" }")
}

// selectStatement logs the channels and the values to send before the select, and what a case assigns at the start of its body.
func (fn *function) selectStatement(s *ast.SelectStmt, label string) {
	p := fn.newPlan()
	channel := func(receive ast.Expr) {
		c := ast.Unparen(receive).(*ast.UnaryExpr).X
		p.order(c)
		p.force(c)
	}
	for _, c := range s.Body.List {
		switch comm := c.(*ast.CommClause).Comm.(type) {
		case *ast.SendStmt:
			p.order(comm.Chan)
			p.force(comm.Chan)
			p.order(comm.Value)
			p.force(comm.Value)
		case *ast.ExprStmt:
			channel(comm.X)
		case *ast.AssignStmt:
			channel(comm.Rhs[0])
		}
	}
	l := p.lower(s.Pos())
	fn.forget()
	fn.tally.add(2)
	for _, c := range s.Body.List {
		c := c.(*ast.CommClause)
		fn.clause(s.Body, c, c.Colon, c.Body, false, func() string {
			if a, ok := c.Comm.(*ast.AssignStmt); ok {
				return fn.logAssigned(a.Lhs, a.Pos())
			}
			return ""
		})
	}
	fn.Set(s, l.around(label+fn.Text(s), false))
}

// logAssigned returns a hook for what a select or range has just assigned. It skips what it cannot find again.
func (fn *function) logAssigned(lhs []ast.Expr, pos token.Pos) string {
	var changes []location
	p := fn.newPlan()
	for _, e := range lhs {
		changes = append(changes, fn.changedBy(e)...)
		p.assigned[ast.Unparen(e)] = true
		if fn.callsOf(e) == 0 {
			p.order(e)
			p.store(e)
		}
	}
	l := lowering{plan: p}
	return fn.logDone(slices.DeleteFunc(p.steps, func(s step) bool {
		return !isProbe(s) || !l.canReplayAll(s) || fn.affectsAny(changes, p.reads(s))
	}), pos)
}
