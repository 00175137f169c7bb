package walk

import (
	"go/ast"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// Even one gate is a large part of a tight loop. So a loop that calls nothing, and
// whose length is known, pays for all its events at once and runs as it was written:
//
//	for i := range n { s[i]++ }
//
//	switch { case _rpt.Loop(n, 1), _rpt.Pay(): for i := range n { s[i]++ }; default: for i := range n { hook(…); s[i]++ } }
//
// Pay is false in a window, which opens at once if the schedule has one due within the loop.

// plainTwin returns a function that adds the untouched loop to its rewritten text, if that pays.
// It must be called before the loop's body is rewritten. Trips is the text of its length, or "".
func (fn *function) plainTwin(loop ast.Stmt, body *ast.BlockStmt, label, trips string) func(watched string, events int) string {
	if trips == "" || label != "" || !fn.canDouble(loop, body) {
		return func(watched string, _ int) string { return watched }
	}
	plain, exits := fn.src.Text(loop), facts.Contains(body, facts.IsExit)
	return func(watched string, events int) string {
		if events == 0 {
			return watched
		}
		return fn.gates.Twin(loop, trips, events, exits, plain, watched)
	}
}

func (fn *function) canDouble(loop ast.Stmt, body *ast.BlockStmt) bool {
	// Copies of these would need new names.
	named := func(n ast.Node) bool {
		return facts.Is[*ast.FuncLit](n) || facts.Is[*ast.LabeledStmt](n) || facts.Is[*ast.TypeSpec](n)
	}
	if facts.Contains(loop, named) || facts.Contains(body, facts.IsLoop) || facts.Contains(body, fn.facts.IsCall) || facts.Contains(body, facts.IsDefer) {
		return false
	}
	if s, ok := loop.(*ast.ForStmt); ok && facts.Contains(s, fn.facts.IsCall) {
		return false
	}
	// The second copy may stop the function from being inlined. That matters little to one with nested loops,
	// unless it allocates: inlining could have kept that on the stack.
	return !fn.gates.Inlinable || facts.Contains(fn.body, func(n ast.Node) bool { return facts.IsLoop(n) && n != loop && facts.Within(loop, n) }) &&
		!facts.Contains(fn.body, func(n ast.Node) bool {
			e, ok := n.(ast.Expr)
			return ok && !fn.facts.IsInert(e) && (fn.facts.IsCall(e) || fn.facts.Allocates(e) || fn.facts.AddressTaken(e) != nil)
		})
}
