package walk

import (
	"go/ast"
	"go/types"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/hook"
)

// entryCounting says how a function counts. A caller's estimate stands for a small one.
func (fn *function) entryCounting(events float64) hook.Counting {
	switch {
	case fn.recursive:
		return hook.Spending
	case events >= 8*hook.CallEvents:
		return hook.Owing
	}
	return hook.Uncounted
}

// loopCounting returns how the body of a loop counts.
func (fn *function) loopCounting(loop ast.Stmt, body *ast.BlockStmt) func(float64) hook.Counting {
	how := hook.Owing
	switch {
	case len(body.List) > 0 && facts.IsExit(body.List[len(body.List)-1]) && !facts.Contains(body, facts.IsContinue):
		how = hook.Uncounted // it never repeats
	case fn.drives(loop):
		how = hook.Spending
	}
	return func(float64) hook.Counting { return how }
}

// drives reports whether a loop looks like one that keeps its goroutine going.
func (fn *function) drives(loop ast.Stmt) bool {
	if s, ok := loop.(*ast.RangeStmt); ok {
		return fn.facts.IsCall(s) || facts.IsBasic(fn.facts.TypeOf(s.X), types.IsInteger) && !facts.Contains(s.X, fn.facts.IsLength)
	}
	s := loop.(*ast.ForStmt)
	return s.Cond == nil || facts.Contains(s.Cond, fn.facts.IsCall) || s.Post != nil && !facts.Contains(s.Cond, fn.facts.IsLength) && !facts.Contains(s.Body, facts.IsExit)
}
