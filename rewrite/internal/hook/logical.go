package hook

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/gatetext"
	"github.com/rpt/rpt/rewrite/internal/plan"
)

// The later operands of && and || may not be evaluated. If the earlier ones can be repeated, the hook does that:
//
//	p != nil && p.x > 0        hook(!(p != nil) || read(&p.x))
//
// If they cannot, the operator becomes a statement:
//
//	f() && p.x > 0             _rpt1 := f(); if _rpt1 { hook(read(&p.x)); _rpt1 = p.x > 0 }

func (l *Lowering) runLogical(s plan.Step) {
	if text, moved := l.chain(s.Operands, s.And, ""); moved {
		l.replace(s.Expr, asBoolean(text, l.facts.TypeOf(s.Expr)))
		return
	}
	if l.hazard {
		l.guards = append(l.guards, l.plans.Repetition(s.Expr))
	}
	whole := plan.Step{Kind: plan.OperationStep, Expr: s.Expr}
	if plan.AnyStep([]plan.Step{s}, plan.IsCallStep) {
		whole.Kind = plan.CallStep
	}
	plan.AnyStep([]plan.Step{s}, func(s plan.Step) bool {
		whole.Changes = append(whole.Changes, s.Changes...)
		return false
	})
	l.operate(whole)
}

// chain lowers operands that are joined by && or ||. It returns their text and false,
// or a variable that holds their value and true. That variable is result, if there is one.
func (l *Lowering) chain(operands []plan.Operand, and bool, result string) (text string, moved bool) {
	first, rest := operands[0], operands[1:]
	l.run(first.Steps)
	term, complete := l.conditional(operands, and, true)
	ok := complete && !term.Panics
	if complete = ok; !ok {
		term, ok = l.conditional(operands, and, false)
	}
	if ok {
		switch {
		case term.Text == nil:
		case term.Kind == plan.GuardStep:
			l.guards = append(l.guards, term)
		default:
			l.addTerm(term)
		}
		l.hazard = l.hazard || !complete
		texts := make([]string, len(operands))
		for i, o := range operands {
			texts[i] = o.Text()
		}
		return strings.Join(texts, map[bool]string{true: " && ", false: " || "}[and]), false
	}
	l.pending = slices.DeleteFunc(l.pending, func(s plan.Step) bool { return facts.Within(s.Expr, first.Expr) })
	if plan.AnyStep(first.Steps, plan.IsCallStep) {
		l.logged = nil
	}
	if l.moveOut(nil); result == "" {
		result = l.src.NewName()
		l.declare(first.Expr.Pos(), result, first.Text()+l.typedLike(operands))
	} else {
		l.code.WriteString(result + " = " + first.Text() + l.typedLike(operands) + "; ")
	}
	l.dropGuards(len(l.guards))
	l.blind = false
	l.code.WriteString(l.gates.Refund(3) + map[bool]string{true: "if ", false: "if !"}[and] + result + " { ")
	l.Branch(2, func() {
		inner := &Lowering{Writer: l.Writer, pos: rest[0].Expr.Pos()}
		if text, moved := inner.chain(rest, and, result); !moved {
			inner.code.WriteString(result + " = (" + text + ")" + l.typedLike(operands))
		}
		l.code.WriteString(inner.code.String() + " }; ")
	})
	l.Forget()
	return result, true
}

// typedLike returns what turns an operand into a plain bool, if the operands are of another boolean type.
func (l *Lowering) typedLike(operands []plan.Operand) string {
	if slices.ContainsFunc(operands, func(o plan.Operand) bool { return !facts.Is[*types.Basic](types.Unalias(l.facts.TypeOf(o.Expr))) }) {
		return " == (0 == 0)"
	}
	return ""
}

// conditional returns one term that logs the accesses of the operands after the first, under their conditions.
// If complete, it also holds the guards after the last of those. The term has no text if
// it would be empty. It fails if the operands need a hook of their own.
func (l *Lowering) conditional(operands []plan.Operand, and, complete bool) (term plan.Step, ok bool) {
	// After a call nothing is known, so then every probe counts.
	needed := l.isNewProbe
	if slices.ContainsFunc(operands, func(o plan.Operand) bool { return plan.AnyStep(o.Steps, plan.Disturbs) }) {
		needed = plan.IsProbe
	}
	last := len(operands) - 1
	for last > 0 && !plan.AnyStep(operands[last].Steps, func(s plan.Step) bool { return needed(s) || complete && plan.MayFail(s) }) {
		last--
	}
	if last == 0 {
		return plan.Step{}, true
	}
	if !l.plans.CanReplay(operands[0].Expr) {
		return plan.Step{}, false
	}
	before := l.logged
	defer func() { l.logged = before }()
	terms, ok := l.straight(operands[1].Steps, last == 1 && !complete)
	if ok && last > 1 {
		var inner plan.Step
		if inner, ok = l.conditional(operands[1:], and, complete); inner.Text != nil {
			terms = append(terms, inner)
		}
	}
	if !ok || len(terms) == 0 {
		return plan.Step{}, ok
	}
	term = plan.Step{Kind: plan.GuardStep, Replays: []ast.Expr{operands[0].Expr}}
	for _, t := range terms {
		term.Replays, term.Loads = append(term.Replays, t.Replays...), append(term.Loads, t.Loads...)
		if term.Panics = term.Panics || t.Panics; t.Kind != plan.GuardStep {
			term.Kind = plan.LogicalStep
		}
	}
	term.Text = func() string {
		texts := make([]string, len(terms))
		for i, t := range terms {
			texts[i] = t.Text()
		}
		return map[bool]string{true: "(!", false: "("}[and] + "(" + operands[0].Text() + l.typedLike(operands) + ") || " + gatetext.AllOf(texts) + ")"
	}
	return term, true
}

func (l *Lowering) isNewProbe(s plan.Step) bool { return plan.IsProbe(s) && !l.Knows(s) }

// straight returns the terms for some steps, if one hook can hold them all. If final, it drops the guards after the last probe.
func (l *Lowering) straight(steps []plan.Step, final bool) (terms []plan.Step, ok bool) {
	for final && len(steps) > 0 && !plan.AnyStep(steps[len(steps)-1:], plan.IsProbe) {
		steps = steps[:len(steps)-1]
	}
	for i, s := range steps {
		switch s.Kind {
		case plan.CallStep, plan.HazardStep:
			return nil, false
		case plan.OperationStep:
			if len(s.Changes) > 0 {
				return nil, false
			}
		case plan.LogicalStep:
			first, ok := l.straight(s.Operands[0].Steps, false)
			term, ok2 := l.conditional(s.Operands, s.And, !final || i < len(steps)-1)
			if !ok || !ok2 || plan.AnyStep(steps[i:i+1], plan.IsCallStep) {
				return nil, false
			}
			if terms = append(terms, first...); term.Text != nil {
				terms = append(terms, term)
			}
		case plan.GuardStep, plan.ProbeStep:
			if !l.plans.CanReplayAll(s) {
				return nil, false
			}
			if !l.Knows(s) {
				terms = append(terms, s)
				l.logged = append(slices.Clip(l.logged), access{key: s.Key, write: s.Write})
			}
		}
	}
	return terms, true
}

// AnyOf lowers and finishes operands that are joined by ||. It returns the code that goes before them, and their text.
func (w *Writer) AnyOf(operands []plan.Operand, pos token.Pos) (code, condition string) {
	l := w.Lower(nil, pos)
	condition, _ = l.chain(operands, false, "")
	l.Finish()
	return l.Code(), condition
}
