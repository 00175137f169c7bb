package hook

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/inlining"
	"github.com/rpt/rpt/rewrite/internal/plan"
)

// A Lowering turns a plan into the code that goes before its statement: hooks, and temporaries where a hook must follow a call.
type Lowering struct {
	*Writer
	pos     token.Pos
	code    strings.Builder
	temps   bool        // code declares something
	pending []plan.Step // operations that are planned, and still in the statement
	guards  []plan.Step // that no probe has needed yet
	passed  int         // how many of those are tested by the pending operations
	called  bool        // a pending operation is a call
	changed []facts.Location
	hazard  bool // the statement may panic although the guards hold
	blind   bool // so may what was planned since its last call
}

// Lower starts on the code for a statement at pos.
func (w *Writer) Lower(steps []plan.Step, pos token.Pos) *Lowering {
	l := &Lowering{Writer: w, pos: pos}
	l.run(steps)
	return l
}

// Code returns what goes before the statement.
func (l *Lowering) Code() string { return l.code.String() }

// Simple lowers and finishes a statement that holds no other.
func (w *Writer) Simple(s ast.Stmt, p plan.Simple) *Lowering {
	l := w.Lower(p.Steps, s.Pos())
	l.called = l.called || w.facts.IsCall(s) || w.facts.Leaves(s)
	variable, value := l.definition(s)
	l.Finish(p.Changes...)
	w.define(variable, value)
	w.TallyCalls(s)
	return l
}

func (l *Lowering) run(steps []plan.Step) {
	for i, s := range steps {
		switch s.Kind {
		case plan.HazardStep:
			l.hazard, l.blind = true, true
		case plan.GuardStep:
			l.guards = append(l.guards, s)
		case plan.ProbeStep:
			if !l.Knows(s) && !l.writesLater(s, steps[i+1:]) {
				l.addTerm(s)
			}
		case plan.ReplayStep:
			if l.called || l.needsOperations(s) {
				l.moveOut(s.Replays)
			}
		case plan.LogicalStep:
			l.runLogical(s)
		default:
			l.operate(s)
		}
	}
}

// writesLater reports whether a read is followed at once by a write of the same place, which makes it pointless.
func (l *Lowering) writesLater(read plan.Step, rest []plan.Step) bool {
	for _, s := range rest {
		if s.Kind == plan.ProbeStep && s.Write && !read.Write && read.Key != "" && s.Key == read.Key {
			return true
		}
		if s.Kind != plan.ProbeStep {
			break // the read would be lost if that failed, or would guard what follows
		}
		if slices.ContainsFunc(s.Replays, func(e ast.Expr) bool { return l.facts.Variable(e) == nil }) {
			break
		}
	}
	return false
}

func (l *Lowering) operate(s plan.Step) {
	// An operation moves with those inside it, unless another was evaluated between them.
	for n := len(l.pending); !s.Optional && n > 0 && facts.Within(l.pending[n-1].Expr, s.Expr); n-- {
		l.pending = l.pending[:n-1]
	}
	l.pending = append(l.pending, s)
	if !s.Optional {
		l.passed = len(l.guards)
	}
	l.changed = append(l.changed, s.Changes...)
	if len(s.Changes) > 0 {
		l.logged = nil
	}
	if s.Kind == plan.CallStep {
		l.dropGuards(len(l.guards))
		l.called, l.blind, l.logged = true, false, nil
	}
}

func (l *Lowering) dropGuards(n int) { l.guards, l.passed = l.guards[n:], 0 }

// addTerm adds a probe, after the guards that lead up to it, to the hook that is in the right place for it.
func (l *Lowering) addTerm(s plan.Step) {
	if l.blind {
		return
	}
	reads := l.plans.Reads(s)
	terms := append(slices.Clip(l.guards), s)
	if l.called || slices.ContainsFunc(terms, l.needsOperations) {
		var needed []ast.Expr
		for _, t := range terms[l.passed:] {
			needed = append(needed, t.Replays...)
		}
		l.moveOut(needed)
		terms = append(slices.Clip(l.guards), s)
	}
	if i := slices.IndexFunc(terms, func(t plan.Step) bool { return !l.plans.CanReplayAll(t) }); i >= 0 {
		panic("cannot repeat " + types.ExprString(terms[i].Replays[0]))
	}
	l.dropGuards(len(l.guards))
	if l.open == nil || slices.ContainsFunc(terms, l.isTooEarly) {
		l.code.WriteString(l.newHook(l.pos))
	}
	h := l.open
	for _, t := range terms {
		if text := l.atHook(t.Replays, t.Text); t.Kind != plan.GuardStep || !h.checks(text) || h.tested && slices.ContainsFunc(t.Replays, l.isVolatile) {
			h.terms = append(h.terms, term{text: text, logs: t.Kind != plan.GuardStep, writes: t.Write, certain: t.Kind == plan.ProbeStep})
		}
	}
	if !s.Seldom {
		l.tally.add(1)
	}
	if s.Key != "" {
		l.logged = append(slices.Clip(l.logged), access{s.Key, s.Write, reads})
	}
}

// needsOperations reports whether the pending operations must come before a term.
func (l *Lowering) needsOperations(s plan.Step) bool {
	return !l.plans.CanReplayAll(s) || len(l.changed) > 0 && (s.Panics || slices.ContainsFunc(s.Replays, l.plans.MayPanic) || l.facts.AffectsAny(l.changed, l.plans.Reads(s)))
}

// isTooEarly reports whether a term cannot join the open hook, because of the statements after that.
func (l *Lowering) isTooEarly(s plan.Step) bool {
	if s.Write && l.open.forked && l.gates.Sites != nil {
		return true // a rare branch that writes needs a site of its own, to ask for a window
	}
	return l.open.used && (l.open.size() > maxTerms || s.Panics || slices.ContainsFunc(s.Replays, l.plans.MayPanic) ||
		l.isStale(l.plans.Reads(s)) || l.trustsStaleTest(s))
}

// moveOut moves the pending operations into temporaries. An optional one moves only if it is in one of needed.
func (l *Lowering) moveOut(needed []ast.Expr) {
	l.pending = slices.DeleteFunc(l.pending, func(s plan.Step) bool {
		if s.Optional && !slices.ContainsFunc(needed, func(e ast.Expr) bool { return facts.Within(s.Expr, e) }) {
			return false
		}
		l.move(s.Expr)
		return true
	})
	l.change(l.changed)
	l.dropGuards(l.passed)
	l.called, l.changed, l.open = false, nil, nil
}

// Keep moves e, with the operations in it, into a temporary.
func (l *Lowering) Keep(e ast.Expr) {
	l.pending = slices.DeleteFunc(l.pending, func(o plan.Step) bool { return facts.Within(o.Expr, e) })
	l.move(e)
}

// Scope makes [Lowering.Around] add a block, for a temporary that the caller declares.
func (l *Lowering) Scope() { l.temps = true }

// move replaces e by new variables.
func (l *Lowering) move(e ast.Expr) {
	results := []types.Type{l.facts.TypeOf(e)}
	if tuple, ok := l.facts.TypeOf(e).(*types.Tuple); ok {
		results = nil
		for v := range tuple.Variables() {
			results = append(results, v.Type())
		}
	}
	var names, uses []string
	for i, t := range results {
		name := l.src.NewName()
		names, uses = append(names, name), append(uses, name)
		if facts.IsLogical(e) || i == 1 && !facts.Is[*ast.CallExpr](ast.Unparen(e)) {
			uses[i] = asBoolean(name, t)
		}
	}
	l.declare(e.Pos(), strings.Join(names, ", "), l.src.Text(e))
	l.replace(e, strings.Join(uses, ", "))
}

func (l *Lowering) declare(pos token.Pos, names, value string) {
	l.code.WriteString(l.gates.Refund(inlining.TemporaryCost*(1+strings.Count(names, ","))) + l.src.At(pos) + names + " := " + value + "; ")
	l.temps = true
}

func (l *Lowering) replace(e ast.Expr, text string) {
	l.src.Set(e, l.src.At(e.Pos())+text+l.src.At(e.End()))
	l.plans.SetMoved(e)
}

// asBoolean returns a use of a boolean variable that is assignable to t, as the untyped value that it holds was.
func asBoolean(name string, t types.Type) string {
	if facts.Is[*types.Basic](types.Unalias(t)) {
		return name
	}
	return "(" + name + " == (0 == 0))"
}

// Finish records the effects of the statement itself, which also changes the given locations.
func (l *Lowering) Finish(changes ...facts.Location) {
	if l.called {
		l.Forget()
		return
	}
	// If the statement may yet panic, a later one can share its hook only behind the remaining guards.
	if h := l.open; h != nil {
		for _, g := range l.guards {
			if l.hazard = l.hazard || g.Panics || !l.plans.CanReplayAll(g) || l.isTooEarly(g) || len(l.changed) > 0; l.hazard {
				break
			}
			if text := l.atHook(g.Replays, g.Text); !h.checks(text) {
				h.terms = append(h.terms, term{text: text})
			}
		}
		if h.used = true; l.hazard {
			l.open = nil
		}
	}
	l.change(append(l.changed, changes...))
}

// Around returns a statement with the code that goes before it. Unless the statement
// declares something, temporaries are kept in a block, where no goto can jump over them.
func (l *Lowering) Around(statement string, declares bool) string {
	if l.temps && !declares {
		return "{ " + l.code.String() + statement + " }"
	}
	return l.code.String() + statement
}

// Condition lowers an expression that a statement branches on.
func (w *Writer) Condition(e ast.Expr) *Lowering {
	l := w.Lower(w.plans.Announced(e, w.plans.Operand(e).Steps), e.Pos())
	l.Finish()
	w.TallyCalls(e)
	return l
}
