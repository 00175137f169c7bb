package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A lowering turns a plan into the code that goes before its statement: hooks, and temporaries where a hook must follow a call.
type lowering struct {
	*plan
	pos     token.Pos
	code    strings.Builder
	temps   bool   // code declares something
	pending []step // operations that are planned, and still in the statement
	guards  []step // that no probe has needed yet
	passed  int    // how many of those are tested by the pending operations
	called  bool   // a pending operation is a call
	changed []location
	hazard  bool // the statement may panic although the guards hold
	blind   bool // so may what was planned since its last call
}

func (p *plan) lower(pos token.Pos) *lowering {
	l := &lowering{plan: p, pos: pos}
	l.run(p.steps)
	return l
}

func (l *lowering) run(steps []step) {
	for i, s := range steps {
		switch s.kind {
		case hazardStep:
			l.hazard, l.blind = true, true
		case guardStep:
			l.guards = append(l.guards, s)
		case probeStep:
			if !l.knows(s) && !l.writesLater(s, steps[i+1:]) {
				l.addTerm(s)
			}
		case logicalStep:
			l.runLogical(s)
		default:
			l.operate(s)
		}
	}
}

// writesLater reports whether a read is followed at once by a write of the same place, which makes it pointless.
func (l *lowering) writesLater(read step, rest []step) bool {
	for _, s := range rest {
		if s.kind == probeStep && s.write && !read.write && read.key != "" && s.key == read.key {
			return true
		}
		if s.kind != probeStep {
			break // the read would be lost if that failed, or would guard what follows
		}
		if slices.ContainsFunc(s.replays, func(e ast.Expr) bool { return l.variable(e) == nil }) {
			break
		}
	}
	return false
}

func within(inner, outer ast.Node) bool {
	return outer.Pos() <= inner.Pos() && inner.End() <= outer.End()
}

func (l *lowering) operate(s step) {
	// An operation moves with those inside it, unless another was evaluated between them.
	for n := len(l.pending); !s.optional && n > 0 && within(l.pending[n-1].expr, s.expr); n-- {
		l.pending = l.pending[:n-1]
	}
	l.pending = append(l.pending, s)
	if !s.optional {
		l.passed = len(l.guards)
	}
	l.changed = append(l.changed, s.changes...)
	if len(s.changes) > 0 {
		l.facts = nil
	}
	if s.kind == callStep {
		l.dropGuards(len(l.guards))
		l.called, l.blind, l.facts = true, false, nil
	}
}

func (l *lowering) dropGuards(n int) { l.guards, l.passed = l.guards[n:], 0 }

// canReplay reports whether e may be evaluated once more, just before its statement.
func (l *lowering) canReplay(e ast.Expr) bool {
	if l.moved[e] || l.isInert(e) {
		return true
	}
	if l.isCall(e) || l.allocates(e) {
		return false
	}
	for _, operand := range l.operandsOf(e) {
		if l.convertsInPlace(e, operand) {
			operand = ast.Unparen(operand).(*ast.CallExpr).Args[0]
		}
		if !l.canReplay(operand) {
			return false
		}
	}
	return true
}

// convertsInPlace reports whether operand is string(b) in a part of e where the compiler makes no copy.
func (l *lowering) convertsInPlace(e, operand ast.Expr) bool {
	if !l.isBytesToString(operand) || l.moved[operand] || !l.isBytes(ast.Unparen(operand).(*ast.CallExpr).Args[0]) {
		return false
	}
	comparison, _ := e.(*ast.BinaryExpr)
	index, _ := e.(*ast.IndexExpr)
	return comparison != nil && comparison.Op != token.ADD || index != nil && index.Index == operand
}

func (l *lowering) canReplayAll(s step) bool {
	return !slices.ContainsFunc(s.replays, func(e ast.Expr) bool { return !l.canReplay(e) })
}

// addTerm adds a probe, after the guards that lead up to it, to the hook that is in the right place for it.
func (l *lowering) addTerm(s step) {
	if l.blind {
		return
	}
	reads := l.reads(s)
	terms := append(slices.Clip(l.guards), s)
	if l.called || slices.ContainsFunc(terms, l.needsOperations) {
		var needed []ast.Expr
		for _, t := range terms[l.passed:] {
			needed = append(needed, t.replays...)
		}
		l.moveOut(needed)
		terms = append(slices.Clip(l.guards), s)
	}
	if i := slices.IndexFunc(terms, func(t step) bool { return !l.canReplayAll(t) }); i >= 0 {
		panic("cannot repeat " + types.ExprString(terms[i].replays[0]))
	}
	l.dropGuards(len(l.guards))
	if l.open == nil || slices.ContainsFunc(terms, l.isTooEarly) {
		l.code.WriteString(l.newHook(l.pos))
	}
	h := l.open
	for _, t := range terms {
		if text := l.atHook(t.replays, t.text); t.kind != guardStep || !h.checks(text) || h.tested && slices.ContainsFunc(t.replays, l.isVolatile) {
			h.terms = append(h.terms, term{text: text, logs: t.kind != guardStep, certain: t.kind == probeStep})
		}
	}
	l.tally.add(1)
	if s.key != "" {
		l.facts = append(slices.Clip(l.facts), fact{s.key, s.write, reads})
	}
}

// needsOperations reports whether the pending operations must come before a term.
func (l *lowering) needsOperations(s step) bool {
	return !l.canReplayAll(s) || len(l.changed) > 0 && (s.panics || slices.ContainsFunc(s.replays, l.mayPanic) || l.affectsAny(l.changed, l.reads(s)))
}

// isTooEarly reports whether a term cannot join the open hook, because of the statements after that.
func (l *lowering) isTooEarly(s step) bool {
	return l.open.used && (l.open.size() > maxTerms || s.panics || slices.ContainsFunc(s.replays, l.mayPanic) ||
		l.isStale(l.reads(s)) || l.trustsStaleTest(s))
}

// mayPanic reports whether e can panic although all its guards hold.
func (l *lowering) mayPanic(e ast.Expr) bool {
	p := l.newPlan()
	p.evaluate([]ast.Expr{e}, nil)
	return anyStep(p.steps, func(s step) bool { return isHazard(s) || s.panics })
}

func anyStep(steps []step, match func(step) bool) bool {
	return slices.ContainsFunc(steps, func(s step) bool {
		return match(s) || slices.ContainsFunc(s.operands, func(o operand) bool { return anyStep(o.steps, match) })
	})
}

func isProbe(s step) bool    { return s.kind == probeStep }
func isHazard(s step) bool   { return s.kind == hazardStep }
func isCallStep(s step) bool { return s.kind == callStep }

// moveOut moves the pending operations into temporaries. An optional one moves only if it is in one of needed.
func (l *lowering) moveOut(needed []ast.Expr) {
	l.pending = slices.DeleteFunc(l.pending, func(s step) bool {
		if s.optional && !slices.ContainsFunc(needed, func(e ast.Expr) bool { return within(s.expr, e) }) {
			return false
		}
		l.move(s.expr, s.address)
		return true
	})
	l.change(l.changed)
	l.dropGuards(l.passed)
	l.called, l.changed, l.open = false, nil, nil
}

// move replaces e by new variables.
func (l *lowering) move(e ast.Expr, address bool) {
	results := []types.Type{l.typeOf(e)}
	if tuple, ok := l.typeOf(e).(*types.Tuple); ok {
		results = nil
		for v := range tuple.Variables() {
			results = append(results, v.Type())
		}
	}
	var names, uses []string
	for i, t := range results {
		name := l.newName()
		names, uses = append(names, name), append(uses, name)
		if isLogical(e) || i == 1 && !is[*ast.CallExpr](ast.Unparen(e)) {
			uses[i] = asBoolean(name, t)
		}
	}
	value := l.Text(e)
	if address {
		value = "&" + value
	}
	l.declare(e.Pos(), strings.Join(names, ", "), value)
	l.replace(e, strings.Join(uses, ", "))
}

func (l *lowering) declare(pos token.Pos, names, value string) {
	l.code.WriteString(l.refund(temporaryCost*(1+strings.Count(names, ","))) + l.At(pos) + names + " := " + value + "; ")
	l.temps = true
}

func (l *lowering) replace(e ast.Expr, text string) {
	l.Set(e, l.At(e.Pos())+text+l.At(e.End()))
	l.moved[e] = true
}

// asBoolean returns a use of a boolean variable that is assignable to t, as the untyped value that it holds was.
func asBoolean(name string, t types.Type) string {
	if is[*types.Basic](types.Unalias(t)) {
		return name
	}
	return "(" + name + " == (0 == 0))"
}

// finish records the effects of the statement itself, which also changes the given locations.
func (l *lowering) finish(changes ...location) {
	if l.called {
		l.forget()
		return
	}
	// If the statement may yet panic, a later one can share its hook only behind the remaining guards.
	if h := l.open; h != nil {
		for _, g := range l.guards {
			if l.hazard = l.hazard || g.panics || !l.canReplayAll(g) || l.isTooEarly(g) || len(l.changed) > 0; l.hazard {
				break
			}
			if text := l.atHook(g.replays, g.text); !h.checks(text) {
				h.terms = append(h.terms, term{text: text})
			}
		}
		if h.used = true; l.hazard {
			l.open = nil
		}
	}
	l.change(append(l.changed, changes...))
}

// around returns a statement with the code that goes before it. Unless the statement
// declares something, temporaries are kept in a block, where no goto can jump over them.
func (l *lowering) around(statement string, declares bool) string {
	if l.temps && !declares {
		return "{ " + l.code.String() + statement + " }"
	}
	return l.code.String() + statement
}
