package walk

import (
	"go/ast"
	"path/filepath"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A statement that the rewrite cannot handle is left as it is. The statements around it, and
// those inside it, are still watched. Only if that does not help is the whole function left.

// leftOut holds the statements of one declaration that are not watched.
type leftOut struct {
	why     map[ast.Node]string
	current ast.Stmt // the innermost one that is being rewritten
}

func (l *leftOut) has(n ast.Node) bool { return l.why[n] != "" }

// canLeave reports whether s has accesses of its own, apart from those of the statements in it.
func canLeave(s ast.Stmt) bool {
	switch s.(type) {
	case *ast.BlockStmt, *ast.LabeledStmt, *ast.CaseClause, *ast.CommClause, *ast.BranchStmt, *ast.EmptyStmt:
		return false
	}
	return true
}

// bodies returns the lists of statements directly inside s. An else-if is one of them.
func bodies(s ast.Node) (lists [][]ast.Stmt) {
	switch s := s.(type) {
	case *ast.BlockStmt:
		return [][]ast.Stmt{s.List}
	case *ast.LabeledStmt:
		return [][]ast.Stmt{{s.Stmt}}
	case *ast.IfStmt:
		if s.Else != nil {
			return [][]ast.Stmt{s.Body.List, {s.Else}}
		}
		return bodies(s.Body)
	case *ast.ForStmt:
		return bodies(s.Body)
	case *ast.RangeStmt:
		return bodies(s.Body)
	case *ast.SwitchStmt:
		return clauseBodies(s.Body)
	case *ast.TypeSwitchStmt:
		return clauseBodies(s.Body)
	case *ast.SelectStmt:
		return clauseBodies(s.Body)
	}
	return nil
}

func clauseBodies(body *ast.BlockStmt) (lists [][]ast.Stmt) {
	for _, clause := range body.List {
		if c, ok := clause.(*ast.CaseClause); ok {
			lists = append(lists, c.Body)
		} else {
			lists = append(lists, clause.(*ast.CommClause).Body)
		}
	}
	return lists
}

// leave rewrites only the statements inside s.
func (fn *function) leave(s ast.Stmt, label string) {
	for _, list := range bodies(s) {
		fn.hooks.Branch(2, func() {
			fn.hooks.Forget()
			fn.statements(list)
		})
	}
	fn.hooks.Forget()
	fn.src.Set(s, label+fn.src.Text(s))
}

// statementsAt returns the statements in decl that have code of their own on the line of a fault.
func (f *File) statementsAt(decl ast.Decl, fault Fault) (found []ast.Stmt) {
	var visit func(list []ast.Stmt) bool
	visit = func(list []ast.Stmt) (covered bool) {
		for _, s := range list {
			if !f.holds(s, fault) {
				continue
			}
			inner := false
			for _, list := range bodies(s) {
				inner = visit(list) || inner
			}
			// A fault in the body of a function literal is found on its own visit.
			inner = inner || facts.Contains(s, func(n ast.Node) bool {
				literal, ok := n.(*ast.FuncLit)
				return ok && slices.ContainsFunc(literal.Body.List, func(s ast.Stmt) bool { return f.holds(s, fault) })
			})
			if canLeave(s) && (!inner || f.Facts.Fset.Position(s.Pos()).Line == fault.Line) {
				found, inner = append(found, s), true
			}
			covered = covered || inner
		}
		return covered
	}
	for n := range ast.Preorder(decl) {
		switch n := n.(type) {
		case *ast.FuncDecl:
			if n.Body != nil {
				visit(n.Body.List)
			}
		case *ast.FuncLit:
			visit(n.Body.List)
		}
	}
	return found
}

// holds reports whether the line of a fault is one of n's.
func (f *File) holds(n ast.Node, fault Fault) bool {
	from, to := f.Facts.Fset.Position(n.Pos()), f.Facts.Fset.Position(n.End())
	return filepath.Base(fault.Filename) == filepath.Base(from.Filename) && from.Line <= fault.Line && fault.Line <= to.Line
}
