package plan

import (
	"fmt"
	"go/ast"
	"slices"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// Announced returns the steps of a statement or condition, with a probe that tells the runtime of its intent, and names its lock or atomic.
// An intent counts as a write, since a rare branch must have a site of its own for it.
func (pl *Planner) Announced(n ast.Node, steps []Step) []Step {
	if pl.facts.Writes == nil {
		return steps
	}
	intent, call := pl.facts.IntentOf(n), slices.IndexFunc(steps, IsCallStep)
	probe := func(pointer func() string, name string, op int64) Step {
		return Step{Kind: ProbeStep, Write: intent != "", Seldom: true, Text: func() string {
			op := op | int64(len(intent))<<protocol.IntentShift
			return pl.logCall(n.Pos(), "Intend", "_rpt.Pointer("+pointer()+")", pl.quoted(string(intent)+name), fmt.Sprint(op))
		}}
	}
	var at *place
	var operand ast.Expr
	var flags int64
	switch lock := pl.facts.LockCall(n); {
	case lock != nil && call >= 0 && steps[call].Expr == n.(*ast.ExprStmt).X:
		at, operand = pl.lockOf(lock), lock.X
	case lock == nil && intent != "":
		return slices.Insert(steps, 0, probe(func() string { return "_rpt.Uintptr(0)" }, "", 0))
	case lock == nil && call >= 0:
		at, operand = pl.atomicOf(steps[call].Expr)
		flags = protocol.OnAtomic
	}
	if at == nil || at.pointer == nil || at.panics || at.offset > protocol.MaxOffset {
		return steps
	}
	step := probe(at.pointer, pl.facts.ReportedName(operand), at.offset|flags)
	step.Replays, step.Loads = at.replays, at.loads
	return slices.Insert(steps, call, step)
}

// lend tells aiming of a receiver that the standard library is about to get. It is an access of no bytes, since the statement makes none.
func (p *plan) lend(at *place) {
	if at == nil || at.pointer == nil || at.label&protocol.Lent == 0 {
		return
	}
	p.add(Step{Kind: ProbeStep, Replays: at.replays, Loads: at.loads, Panics: at.panics, Write: true, Seldom: true, Text: func() string {
		pointer := fmt.Sprintf("_rptU.Add(_rpt.Pointer(%s), %d)", at.pointer(), at.offset)
		return p.logCall(at.pos, "Range", pointer, "0", p.labelled(at.name, at.label), "0")
	}})
}

// atomicOf returns the operand of an atomic operation and its place, if finding that takes nothing but loads.
func (pl *Planner) atomicOf(call ast.Expr) (at *place, operand ast.Expr) {
	operand, method := pl.facts.AtomicOperand(call)
	if method != nil {
		return pl.lockOf(method), operand
	} else if operand == nil {
		return nil, nil
	}
	p := pl.newPlan()
	if at = p.locate(operand); slices.ContainsFunc(p.steps, func(s Step) bool { return s.Kind > GuardStep }) {
		return nil, nil
	}
	return at, operand
}

// lockOf returns the place of a method's receiver, if finding that takes nothing but loads.
func (pl *Planner) lockOf(method *ast.SelectorExpr) (at *place) {
	p, t := pl.newPlan(), pl.facts.TypeOf(method.X)
	switch path := pl.facts.Info.Selections[method].Index(); {
	case len(path) > 1:
		if at, t, _ = p.follow(method, path[:len(path)-1]); facts.Pointee(t) != nil {
			return nil
		}
	case facts.Pointee(t) != nil:
		at = p.behind(method.X)
	default:
		at = p.locate(method.X)
	}
	if facts.IsInterface(t) || facts.IsTypeParam(t) || slices.ContainsFunc(p.steps, func(s Step) bool { return s.Kind > GuardStep }) {
		return nil
	}
	return at
}
