package facts

import (
	"go/ast"
	"go/token"
)

// IsContinue reports whether n is a continue statement.
func IsContinue(n ast.Node) bool {
	b, ok := n.(*ast.BranchStmt)
	return ok && b.Tok == token.CONTINUE
}

// IsLogical reports whether e is && or ||.
func IsLogical(e ast.Expr) bool {
	b, ok := e.(*ast.BinaryExpr)
	return ok && (b.Op == token.LAND || b.Op == token.LOR)
}

// Within reports whether inner is outer or a part of it.
func Within(inner, outer ast.Node) bool {
	return outer.Pos() <= inner.Pos() && inner.End() <= outer.End()
}

// IsExit reports whether n may leave a loop.
func IsExit(n ast.Node) bool {
	b, ok := n.(*ast.BranchStmt)
	return ok && b.Tok != token.CONTINUE && b.Tok != token.FALLTHROUGH || Is[*ast.ReturnStmt](n)
}

// IsLoop reports whether n is a for statement of either kind.
func IsLoop(n ast.Node) bool { return Is[*ast.ForStmt](n) || Is[*ast.RangeStmt](n) }

// IsDefer reports whether n is a defer statement.
func IsDefer(n ast.Node) bool { return Is[*ast.DeferStmt](n) }

// Contains reports whether a node in n, outside function literals, satisfies match.
func Contains(n ast.Node, match func(ast.Node) bool) (found bool) {
	ast.Inspect(n, func(n ast.Node) bool {
		found = found || n != nil && match(n)
		return !found && !Is[*ast.FuncLit](n)
	})
	return found
}

// IsBlank reports whether e is _ or absent.
func IsBlank(e ast.Expr) bool {
	name, ok := ast.Unparen(e).(*ast.Ident)
	return e == nil || ok && name.Name == "_"
}

// IsElided reports whether e is a literal that has its type from the literal around it.
func IsElided(e ast.Expr) bool {
	literal, ok := e.(*ast.CompositeLit)
	return ok && literal.Type == nil
}
