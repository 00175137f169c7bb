package walk

import (
	"go/ast"
	"go/token"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/inlining"
	"github.com/rpt/rpt/rewrite/internal/plan"
)

// block rewrites the statements of b, and puts some code before them.
func (fn *function) block(b *ast.BlockStmt, before string) {
	fn.statements(b.List)
	fn.src.Set(b, fn.src.At(b.Lbrace)+"{ "+before+fn.src.Between(b, b.Lbrace+1, b.End()))
}

func (fn *function) statements(list []ast.Stmt) {
	for _, s := range list {
		fn.statement(s, "")
	}
}

// statement rewrites s. A loop, switch or select gets the given label, with its colon.
func (fn *function) statement(s ast.Stmt, label string) {
	if fn.src.Edited(s) { // it marks an edge
		fn.hooks.Forget()
		return
	}
	if fn.left.has(s) {
		fn.leave(s, label)
		return
	}
	outer := fn.left.current
	if canLeave(s) {
		fn.left.current = s
	}
	fn.rewriteStatement(s, label)
	fn.left.current = outer // not deferred: after a panic it names the statement at fault
}

func (fn *function) rewriteStatement(s ast.Stmt, label string) {
	switch s := s.(type) {
	case *ast.BlockStmt:
		fn.statements(s.List)
		fn.hooks.Close() // its declarations end here
	case *ast.LabeledStmt:
		fn.labeled(s)
	case *ast.DeclStmt:
		fn.declarations(s)
	case *ast.IfStmt:
		fn.ifStatement(s)
	case *ast.ForStmt:
		fn.forLoop(s, label)
	case *ast.RangeStmt:
		fn.rangeLoop(s, label)
	case *ast.SwitchStmt:
		fn.switchStatement(s, label)
	case *ast.TypeSwitchStmt:
		fn.typeSwitch(s, label)
	case *ast.SelectStmt:
		fn.selectStatement(s, label)
	case *ast.BranchStmt:
		fn.hooks.Forget()
	case *ast.EmptyStmt:
	default:
		fn.simple(s)
	}
}

// labeled keeps a goto's label before the statement's hook, and a break's or continue's on the statement itself.
func (fn *function) labeled(s *ast.LabeledStmt) {
	name, use := fn.src.Verbatim(s.Label.Name), fn.labels[fn.facts.Info.Defs[s.Label]]
	if use == nil {
		use = &label{gotos: 1} // a blank label
	}
	outer, inner := "", ""
	if use.gotos > 0 {
		outer = fn.src.At(s.Pos()) + name + ": "
		if fn.hooks.Forget(); use.loops {
			outer += fn.hooks.JumpedBackTo(s.Pos())
		}
	}
	if len(use.branches) > 0 {
		if use.gotos > 0 {
			name = fn.src.NewName()
			for _, b := range use.branches {
				fn.src.Set(b.Label, name)
			}
		}
		inner = name + ": "
	}
	fn.statement(s.Stmt, inner)
	fn.src.Set(s, outer+fn.src.Text(s.Stmt))
}

func (fn *function) declarations(s *ast.DeclStmt) {
	decl := s.Decl.(*ast.GenDecl)
	if decl.Tok != token.VAR {
		fn.hooks.Close()
		return
	}
	var parts []string
	for _, spec := range decl.Specs {
		p := fn.plans.Declaration(spec.(*ast.ValueSpec))
		l := fn.hooks.Lower(p.Steps, spec.Pos())
		l.Finish(p.Changes...)
		parts = append(parts, l.Code()+"var "+fn.src.Text(spec)+fn.after(p, spec.Pos()))
	}
	fn.src.Set(s, strings.Join(parts, "; "))
}

func (fn *function) simple(s ast.Stmt) {
	p := fn.plans.Simple(s)
	l := fn.hooks.Simple(s, p)
	text := fn.src.Text(s)
	for _, probe := range p.Deferred { // deferred later, so it runs just before the call
		text += "; " + fn.gates.Deferred(s.Pos(), probe.Text())
	}
	assignment, _ := s.(*ast.AssignStmt)
	fn.src.Set(s, l.Around(text, assignment != nil && assignment.Tok == token.DEFINE)+fn.after(p, s.Pos()))
}

// after returns the code that follows a statement.
func (fn *function) after(p plan.Simple, pos token.Pos) string {
	if p.After == nil {
		return ""
	}
	return "; " + fn.hooks.Lower(p.After, pos).Code()
}

// assignTargets returns a statement that gives the targets of a range or select their values, which temporaries hold:
//
//	case s[f()] = <-c: …        case _rpt1 := <-c: _rpt2 := f(); hook(write(&s[_rpt2])); s[_rpt2] = _rpt1; …
func (fn *function) assignTargets(targets []ast.Expr, values []string) string {
	pos, p := targets[0].Pos(), fn.plans.Targets(targets)
	l := fn.hooks.Lower(p.Steps, pos)
	l.Finish(p.Changes...)
	var texts []string
	for _, e := range targets {
		texts = append(texts, fn.src.Text(e))
	}
	text := fn.gates.Refund(inlining.TemporaryCost*len(values)) + strings.Join(texts, ", ") + " = " + strings.Join(values, ", ")
	return l.Around(text, false) + fn.after(p, pos) + "; "
}

// header rewrites the init statement of an if or switch, and returns it as a statement of its own.
func (fn *function) header(init ast.Stmt) string {
	if init == nil {
		return ""
	}
	fn.statement(init, "")
	return fn.src.Text(init) + "; "
}
