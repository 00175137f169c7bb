package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// The later operands of && and || may not be evaluated. If the earlier ones can be repeated, the hook does that:
//
//	p != nil && p.x > 0        hook(!(p != nil) || read(&p.x))
//
// If they cannot, the operator becomes a statement:
//
//	f() && p.x > 0             _rpt1 := f(); if _rpt1 { hook(read(&p.x)); _rpt1 = p.x > 0 }

// An operand is one of a chain of && or of ||.
type operand struct {
	expr  ast.Expr
	text  func() string
	steps []step
}

func isLogical(e ast.Expr) bool {
	b, ok := e.(*ast.BinaryExpr)
	return ok && (b.Op == token.LAND || b.Op == token.LOR)
}

func (p *plan) logical(e *ast.BinaryExpr) step {
	s := step{kind: logicalStep, expr: e, and: e.Op == token.LAND}
	for x := e; ; {
		s.operands = append(s.operands, p.operand(x.Y))
		inner, ok := x.X.(*ast.BinaryExpr)
		if !ok || inner.Op != e.Op || p.isInert(inner) {
			s.operands = append(s.operands, p.operand(x.X))
			break
		}
		x = inner
	}
	slices.Reverse(s.operands)
	return s
}

func (p *plan) operand(e ast.Expr) operand {
	inner := *p
	inner.steps = nil
	inner.evaluate([]ast.Expr{e}, nil)
	return operand{e, p.textOf(e), inner.steps}
}

func (l *lowering) runLogical(s step) {
	if text, moved := l.chain(s.operands, s.and, ""); moved {
		l.replace(s.expr, asBoolean(text, l.typeOf(s.expr)))
		return
	}
	if l.hazard {
		l.guards = append(l.guards, l.repetition(s.expr))
	}
	whole := step{kind: operationStep, expr: s.expr}
	if anyStep([]step{s}, isCallStep) {
		whole.kind = callStep
	}
	anyStep([]step{s}, func(s step) bool {
		whole.changes = append(whole.changes, s.changes...)
		return false
	})
	l.operate(whole)
}

// chain lowers operands that are joined by && or ||. It returns their text and false,
// or a variable that holds their value and true. That variable is result, if there is one.
func (l *lowering) chain(operands []operand, and bool, result string) (text string, moved bool) {
	first, rest := operands[0], operands[1:]
	l.run(first.steps)
	term, complete := l.conditional(operands, and, true)
	ok := complete && !term.panics
	if complete = ok; !ok {
		term, ok = l.conditional(operands, and, false)
	}
	if ok {
		switch {
		case term.text == nil:
		case term.kind == guardStep:
			l.guards = append(l.guards, term)
		default:
			l.addTerm(term)
		}
		l.hazard = l.hazard || !complete
		texts := make([]string, len(operands))
		for i, o := range operands {
			texts[i] = o.text()
		}
		return strings.Join(texts, map[bool]string{true: " && ", false: " || "}[and]), false
	}
	l.pending = slices.DeleteFunc(l.pending, func(s step) bool { return within(s.expr, first.expr) })
	if anyStep(first.steps, isCallStep) {
		l.facts = nil
	}
	if l.moveOut(nil); result == "" {
		result = l.newName()
		l.declare(first.expr.Pos(), result, first.text()+l.typedLike(operands))
	} else {
		l.code.WriteString(result + " = " + first.text() + l.typedLike(operands) + "; ")
	}
	l.dropGuards(len(l.guards))
	l.blind = false
	l.code.WriteString(l.refund(3) + map[bool]string{true: "if ", false: "if !"}[and] + result + " { ")
	l.branch(2, func() {
		inner := &lowering{plan: l.plan, pos: rest[0].expr.Pos()}
		if text, moved := inner.chain(rest, and, result); !moved {
			inner.code.WriteString(result + " = (" + text + ")" + l.typedLike(operands))
		}
		l.code.WriteString(inner.code.String() + " }; ")
	})
	l.forget()
	return result, true
}

// typedLike returns what turns an operand into a plain bool, if the operands are of another boolean type.
func (l *lowering) typedLike(operands []operand) string {
	if slices.ContainsFunc(operands, func(o operand) bool { return !is[*types.Basic](types.Unalias(l.typeOf(o.expr))) }) {
		return " == (0 == 0)"
	}
	return ""
}

// conditional returns one term that logs the accesses of the operands after the first, under their conditions.
// If complete, it also holds the guards after the last of those. The term has no text if
// it would be empty. It fails if the operands need a hook of their own.
func (l *lowering) conditional(operands []operand, and, complete bool) (term step, ok bool) {
	// After a call nothing is known, so then every probe counts.
	needed := l.isNewProbe
	if slices.ContainsFunc(operands, func(o operand) bool { return anyStep(o.steps, disturbs) }) {
		needed = isProbe
	}
	last := len(operands) - 1
	for last > 0 && !anyStep(operands[last].steps, func(s step) bool { return needed(s) || complete && mayFail(s) }) {
		last--
	}
	if last == 0 {
		return step{}, true
	}
	if !l.canReplay(operands[0].expr) {
		return step{}, false
	}
	before := l.facts
	defer func() { l.facts = before }()
	terms, ok := l.straight(operands[1].steps, last == 1 && !complete)
	if ok && last > 1 {
		var inner step
		if inner, ok = l.conditional(operands[1:], and, complete); inner.text != nil {
			terms = append(terms, inner)
		}
	}
	if !ok || len(terms) == 0 {
		return step{}, ok
	}
	term = step{kind: guardStep, replays: []ast.Expr{operands[0].expr}}
	for _, t := range terms {
		term.replays, term.loads = append(term.replays, t.replays...), append(term.loads, t.loads...)
		if term.panics = term.panics || t.panics; t.kind != guardStep {
			term.kind = logicalStep
		}
	}
	term.text = func() string {
		texts := make([]string, len(terms))
		for i, t := range terms {
			texts[i] = t.text()
		}
		return map[bool]string{true: "(!", false: "("}[and] + "(" + operands[0].text() + l.typedLike(operands) + ") || " + allOf(texts) + ")"
	}
	return term, true
}

func mayFail(s step) bool { return s.kind == guardStep || s.kind == hazardStep }

func disturbs(s step) bool { return s.kind == callStep || len(s.changes) > 0 }

func (l *lowering) isNewProbe(s step) bool { return isProbe(s) && !l.knows(s) }

// straight returns the terms for some steps, if one hook can hold them all. If final, it drops the guards after the last probe.
func (l *lowering) straight(steps []step, final bool) (terms []step, ok bool) {
	for final && len(steps) > 0 && !anyStep(steps[len(steps)-1:], isProbe) {
		steps = steps[:len(steps)-1]
	}
	for i, s := range steps {
		switch s.kind {
		case callStep, hazardStep:
			return nil, false
		case operationStep:
			if len(s.changes) > 0 {
				return nil, false
			}
		case logicalStep:
			first, ok := l.straight(s.operands[0].steps, false)
			term, ok2 := l.conditional(s.operands, s.and, !final || i < len(steps)-1)
			if !ok || !ok2 || anyStep(steps[i:i+1], isCallStep) {
				return nil, false
			}
			if terms = append(terms, first...); term.text != nil {
				terms = append(terms, term)
			}
		case guardStep, probeStep:
			if !l.canReplayAll(s) {
				return nil, false
			}
			if !l.knows(s) {
				terms = append(terms, s)
				l.facts = append(slices.Clip(l.facts), fact{key: s.key, write: s.write})
			}
		}
	}
	return terms, true
}
