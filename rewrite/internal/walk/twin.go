package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
)

// Even one gate is a large part of a tight loop. So a loop that calls nothing, and
// whose length is known, pays for all its events at once and runs as it was written:
//
//	for i := range n { s[i]++ }
//
//	if _rpt.Loop(n, 1) || _rpt.Pay() { for i := range n { s[i]++ } } else { for i := range n { hook(…); s[i]++ } }
//
// Pay is false in a window, which opens at once if the schedule has one due within the loop.

// plainTwin returns a function that adds the untouched loop to its rewritten text, if that pays.
// It must be called before the loop's body is rewritten. Trips is the text of its length, or "".
func (fn *function) plainTwin(loop ast.Stmt, body *ast.BlockStmt, label, trips string) func(watched string, events int) string {
	if trips == "" || label != "" || !fn.canDouble(loop, body) {
		return func(watched string, _ int) string { return watched }
	}
	plain, exits := fn.Text(loop), contains(body, isExit)
	return func(watched string, events int) string {
		if events == 0 {
			return watched
		}
		gate := fmt.Sprintf("_rpt.Loop(%s, %d) || _rpt.Pay()", trips, events)
		if exits { // then its length is only a bound, and a few rounds are a better guess
			gate = fmt.Sprintf("%s < 1<<16 && (_rpt.Events(%d).Spend() || _rpt.Pay())", trips, 4*events)
		}
		return fmt.Sprintf("%sif %s { %s } else { %s }", fn.At(loop.Pos()), gate, plain, watched)
	}
}

func isExit(n ast.Node) bool {
	b, ok := n.(*ast.BranchStmt)
	return ok && b.Tok != token.CONTINUE && b.Tok != token.FALLTHROUGH || is[*ast.ReturnStmt](n)
}

func (fn *function) canDouble(loop ast.Stmt, body *ast.BlockStmt) bool {
	// Copies of these would need new names.
	named := func(n ast.Node) bool { return is[*ast.FuncLit](n) || is[*ast.LabeledStmt](n) || is[*ast.TypeSpec](n) }
	if contains(loop, named) || contains(body, isLoop) || contains(body, fn.isCall) || contains(body, isDefer) {
		return false
	}
	if s, ok := loop.(*ast.ForStmt); ok && contains(s, fn.isCall) {
		return false
	}
	// The second copy may stop the function from being inlined. That matters little to one with nested loops,
	// unless it allocates: inlining could have kept that on the stack.
	return !fn.inlinable || contains(fn.body, func(n ast.Node) bool { return isLoop(n) && n != loop && within(loop, n) }) &&
		!contains(fn.body, func(n ast.Node) bool {
			e, ok := n.(ast.Expr)
			return ok && !fn.isInert(e) && (fn.isCall(e) || fn.newPlan().allocates(e) || fn.addressTaken(e) != nil)
		})
}

func isLoop(n ast.Node) bool  { return is[*ast.ForStmt](n) || is[*ast.RangeStmt](n) }
func isDefer(n ast.Node) bool { return is[*ast.DeferStmt](n) }

// countedTrips returns the text of about how often "for i := a; i < b; i++" runs, or of the same counting down.
func (fn *function) countedTrips(s *ast.ForStmt) string {
	cond, _ := s.Cond.(*ast.BinaryExpr)
	if cond == nil || fn.variable(cond.X) == nil || !isBasic(fn.typeOf(cond.X), types.IsInteger) {
		return ""
	}
	counter := fn.variable(cond.X)
	from, to := cond.X, cond.Y
	if s.Init != nil {
		init, ok := s.Init.(*ast.AssignStmt)
		if !ok || len(init.Lhs) != 1 || fn.variable(init.Lhs[0]) != counter || init.Tok != token.DEFINE && init.Tok != token.ASSIGN {
			return ""
		}
		from = init.Rhs[0]
	}
	rising := cond.Op == token.LSS || cond.Op == token.LEQ
	var stepped ast.Expr
	switch post := s.Post.(type) {
	case *ast.IncDecStmt:
		if rising == (post.Tok == token.INC) {
			stepped = post.X
		}
	case *ast.AssignStmt:
		if rising && post.Tok == token.ADD_ASSIGN || !rising && post.Tok == token.SUB_ASSIGN {
			stepped = post.Lhs[0]
		}
	}
	l := lowering{plan: fn.newPlan()}
	mentionsCounter := func(n ast.Node) bool { return is[*ast.Ident](n) && n.(*ast.Ident).Name == counter.Name() }
	if stepped == nil || fn.variable(stepped) != counter || !rising && cond.Op != token.GTR && cond.Op != token.GEQ ||
		contains(to, mentionsCounter) || !l.canReplay(from) || !l.canReplay(to) || !fn.fitsInt(from) || !fn.fitsInt(to) {
		return ""
	}
	if !rising {
		from, to = to, from
	}
	return fmt.Sprintf("_rpt.Int(%s)-_rpt.Int(%s)", fn.Text(to), fn.Text(from))
}

// fitsInt reports whether converting e to an int, and subtracting another such, is sure to compile.
func (fn *function) fitsInt(e ast.Expr) bool {
	value := fn.Info.Types[e].Value
	return value == nil || len(value.ExactString()) < 10
}

// rangeTrips returns the text of how often a range loop runs, if its operand can be evaluated once more.
func (fn *function) rangeTrips(l *lowering, s *ast.RangeStmt, array *types.Array) string {
	switch t := fn.typeOf(s.X); {
	case !l.canReplay(s.X):
	case array != nil && array.Len() < 1<<30:
		return fmt.Sprint(array.Len())
	case isBasic(t, types.IsInteger) && fn.fitsInt(s.X):
		return "_rpt.Int(" + fn.Text(s.X) + ")"
	case isBasic(t, types.IsString), is[*types.Slice](core(t)):
		return l.measure("len", s.X)
	}
	return ""
}
