package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"math"
)

// Outside windows, events are estimated. Any long run is in loops or recursion, so those
// take an estimate for each round from the goroutine's lease, at their first hook:
//
//	for { … }                      for { hook(spend(n) || …); … }
//	for _, v := range list { … }   for _, v := range list { owe(n); hook(shut || …); … }
//
// Spending tests the lease, and can open a window. Owing is one instruction, and is for the
// loops that are many and short: those that walk data or search.

type counting int

const (
	uncounted counting = iota
	owing
	spending
)

// entryCounting says how a function counts. A caller's estimate stands for a small one.
func (fn *function) entryCounting(t *tally) counting {
	switch {
	case fn.recursive:
		return spending
	case t.events >= 8*callEvents:
		return owing
	}
	return uncounted
}

// loopCounting returns how the body of a loop counts.
func (fn *function) loopCounting(loop ast.Stmt, body *ast.BlockStmt) func(*tally) counting {
	how := owing
	switch {
	case len(body.List) > 0 && isExit(body.List[len(body.List)-1]) && !contains(body, isContinue):
		how = uncounted // it never repeats
	case fn.drives(loop):
		how = spending
	}
	return func(*tally) counting { return how }
}

// drives reports whether a loop looks like one that keeps its goroutine going.
func (fn *function) drives(loop ast.Stmt) bool {
	if s, ok := loop.(*ast.RangeStmt); ok {
		return fn.isCall(s) || isBasic(fn.typeOf(s.X), types.IsInteger) && !contains(s.X, fn.isLength)
	}
	s := loop.(*ast.ForStmt)
	return s.Cond == nil || contains(s.Cond, fn.isCall) || s.Post != nil && !contains(s.Cond, fn.isLength) && !contains(s.Body, isExit)
}

func (f *file) isLength(n ast.Node) bool {
	call, ok := n.(*ast.CallExpr)
	return ok && f.builtin(call) == "len"
}

func isContinue(n ast.Node) bool {
	b, ok := n.(*ast.BranchStmt)
	return ok && b.Tok == token.CONTINUE
}

// A tally estimates the events in one run of a function's or loop's body.
type tally struct {
	events  float64
	share   float64 // of the runs that reach the present statement
	nesting int
	first   *hook // the first one outside any branch
}

// callEvents is what a call is taken to stand for.
const callEvents = 6

func (t *tally) add(events float64) { t.events += events * t.share }

func (t *tally) total() int { return int(min(math.Ceil(t.events), 1<<12)) }

// counted runs rewrite on a body that takes its estimate from the lease, as how says.
// The body must start with the text that rewrite is given. It returns the estimate.
func (fn *function) counted(pos token.Pos, how func(*tally) counting, rewrite func(entry string)) int {
	outer := fn.tally
	fn.nesting++
	fn.tally = &tally{share: 1, nesting: -1}
	t := fn.tally
	entry := fn.newHook(pos) // counts if no other hook can
	fallback := fn.open
	fn.forget()
	t.nesting = fn.nesting
	rewrite(entry)
	if t.first == nil {
		t.first = fallback
	}
	if how(t) != uncounted {
		t.first.count, t.first.owes = t.total(), how(t) == owing
	}
	fn.forget()
	fn.nesting--
	fn.tally = outer
	return t.total()
}

// tallyCalls adds the calls in n to the estimate.
func (fn *function) tallyCalls(n ast.Node) { fn.tally.add(float64(callEvents * fn.callsOf(n))) }

func (f *file) callsOf(n ast.Node) (calls int) {
	contains(n, func(n ast.Node) bool {
		if f.isCall(n) {
			calls++
		}
		return false
	})
	return calls
}
