package hook

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/plan"
)

// Branch runs rewrite on one of several ways that control may take.
func (w *Writer) Branch(ways int, rewrite func()) {
	before, share := w.logged, w.tally.share
	w.open = nil
	w.nesting++
	w.tally.share /= float64(ways)
	rewrite()
	w.nesting--
	w.tally.share = share
	w.flow = flow{logged: before}
}

// testAtHook returns the text of a condition at the open hook. If the hook cannot evaluate it, it takes no more terms.
func (l *Lowering) testAtHook(e ast.Expr) string {
	if l.open == nil || !l.plans.CanReplay(e) || l.isTooEarly(plan.Step{Replays: []ast.Expr{e}}) {
		l.open = nil
		return ""
	}
	l.open.tested = l.open.tested || l.isVolatile(e)
	// The operands of a hook's && are of type bool.
	if !facts.Is[*types.Basic](types.Unalias(l.facts.TypeOf(e))) {
		return "(" + l.atHook([]ast.Expr{e}, l.plans.TextOf(e)) + " == (0 == 0))"
	}
	return l.atHook([]ast.Expr{e}, l.plans.TextOf(e))
}

// Assume lets the open hook go on past a condition that leaves a loop when it is false.
func (l *Lowering) Assume(e ast.Expr) {
	if test := l.testAtHook(e); test != "" {
		l.open.terms = append(l.open.terms, term{text: test})
	}
}

// If runs the rewrites of the two arms of s, whose condition l has lowered.
func (l *Lowering) If(s *ast.IfStmt, then, otherwise func()) {
	test := l.testAtHook(s.Cond)
	before := l.flow
	first := l.arm(before, "!"+test, s.Body, then)
	l.meet(before, first, l.arm(before, test, s.Else, otherwise))
}

// An arm is the outcome of rewriting one branch of an if statement.
type arm struct {
	flow             // at its end
	own       *hook  // its part of the hook before the if
	inherited int    // the changes that own started with
	unless    string // true if it is not taken
	leaves    bool   // control never reaches its end
}

func (w *Writer) arm(before flow, unless string, body ast.Stmt, rewrite func()) arm {
	a := arm{unless: unless}
	if h := before.open; h != nil {
		a.own = &hook{outer: h, changed: slices.Clone(h.changed), definitions: h.definitions, tested: h.tested, used: true, forked: true}
		h.terms, a.inherited = append(h.terms, term{text: unless, branch: a.own}), len(h.changed)
	}
	if block, ok := body.(*ast.BlockStmt); ok && len(block.List) > 0 {
		a.leaves = w.facts.Leaves(block.List[len(block.List)-1])
	}
	w.flow = before
	w.Branch(2, func() {
		w.open = a.own
		rewrite()
		a.flow = w.flow
	})
	return a
}

// meet sets what is known after an if statement: what was known before it, and still is at the end of each arm that gets there.
func (w *Writer) meet(before flow, arms ...arm) {
	w.flow = before
	for _, a := range arms {
		if !a.leaves {
			w.logged = slices.DeleteFunc(slices.Clone(w.logged), func(f access) bool {
				return !slices.ContainsFunc(a.logged, func(g access) bool { return g.key == f.key && g.write == f.write })
			})
		}
		if w.open != nil && a.own.tested {
			w.open.tested = true
		}
		switch h := w.open; {
		case h == nil:
		case a.leaves:
			h.terms, h.forked = append(h.terms, term{text: a.unless}), true
		case a.open == a.own:
			h.change(a.own.changed[a.inherited:])
		default:
			w.open = nil
		}
	}
}
