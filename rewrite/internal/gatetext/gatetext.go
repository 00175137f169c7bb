// Package gatetext writes every gate: the test that decides, at run time, whether the terms of a hook run.
//
// The other stages decide where a gate goes and what is behind it. A term is an expression of type bool.
package gatetext

import (
	"fmt"
	"go/ast"
	"go/token"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/inlining"
	"github.com/rpt/rpt/rewrite/internal/splice"
)

// A Function writes the gates of one function.
type Function struct {
	Src     *splice.Editor
	Counter string // the variable that the compiler takes for a coverage counter

	File *facts.File
	Decl ast.Decl // the top-level declaration around the gates
	Node ast.Node // the innermost function around them: Decl, or a function literal

	Inlinable bool // it may be, as far as its size tells

	// The inliner prices generic code, and the closures of inlined functions, in other packages, where hooks are not free.
	Thin    bool // the hooks call the cheap forms of the logging functions
	Visible bool // the hooks take the form that is cheapest when it is not free
}

// A Count is what a gate takes from the goroutine's lease.
type Count struct {
	Events int
	Owed   bool // the lease is not tested
}

// Accesses returns a statement at pos that counts, and runs the terms in a window; or "" if there is nothing to do.
// Certain says that the first term always calls the runtime.
func (f *Function) Accesses(pos token.Pos, count Count, terms []string, certain bool) string {
	gate := "_rpt.Shut"
	switch {
	case count.Events > 0 && count.Owed && len(terms) == 0:
		gate, terms = fmt.Sprintf("_rpt.Events(%d).Owe()", count.Events), []string{"0 == 0"}
	case count.Events > 0 && count.Owed:
		gate = fmt.Sprintf("_rpt.Events(%d).Owe() && %s", count.Events, gate)
	case count.Events > 0:
		gate = fmt.Sprintf("_rpt.Events(%d).Spend()", count.Events)
		if !certain {
			terms = append([]string{f.Callee("Renew") + "()"}, terms...) // a logging call would renew the lease
		}
	}
	if len(terms) == 0 {
		return ""
	}
	return f.hook(pos, gate, terms)
}

// Sweep returns a statement at pos that pays for a whole loop, and in a window runs the terms, if the loop has any rounds.
func (f *Function) Sweep(pos token.Pos, trips string, each int, terms []string) string {
	return f.hook(pos, fmt.Sprintf("_rpt.Loop(%s, %d)", trips, each), append([]string{"!_rpt.Pay()", trips + " > 0"}, terms...))
}

// Twin returns a statement at pos that pays for a whole loop and runs its plain text, or in a window runs the watched one.
// If the loop has exits, trips is only a bound, and a few rounds are a better guess.
func (f *Function) Twin(pos token.Pos, trips string, each int, exits bool, plain, watched string) string {
	gate := fmt.Sprintf("_rpt.Loop(%s, %d) || _rpt.Pay()", trips, each)
	if exits {
		gate = fmt.Sprintf("%s < 1<<16 && (_rpt.Events(%d).Spend() || _rpt.Pay())", trips, 4*each)
	}
	return fmt.Sprintf("%sif %s { %s } else { %s }", f.Src.At(pos), gate, plain, watched)
}

// Deferred returns a statement, to follow the defer statement at pos, that defers a call if a window is open.
func (f *Function) Deferred(pos token.Pos, call string) string {
	return "if _rpt.Shut {} else { defer " + call + " }"
}

// Edge returns a statement that runs a term in every window. It logs the synchronisation at pos.
func (f *Function) Edge(pos token.Pos, term string) string { return f.free("_rpt.Shut", term) }

func (f *Function) hook(pos token.Pos, gate string, terms []string) string {
	text := f.free(gate, AllOf(terms))
	if f.Visible {
		text = fmt.Sprintf("if %s || (%s) {}", gate, AllOf(terms))
		text = f.Refund(inlining.CostOf(f.Src.Resolve(text))) + text
	}
	return f.Src.At(pos) + text + "; "
}

// free returns a statement that evaluates cold unless gate is true, and that the inliner does not charge for.
func (f *Function) free(gate, cold string) string {
	return fmt.Sprintf("%s[0] = _rpt.Hook{Done: %s || (%s)}.Z", f.Counter, gate, cold)
}

// AllOf joins terms by &&. Nested to the right, a term that fails jumps straight to the end.
func AllOf(terms []string) string {
	return strings.Join(terms, " && (") + strings.Repeat(")", len(terms)-1)
}

// Callee returns the name by which a hook calls a logging function of package gate.
func (f *Function) Callee(name string) string {
	if f.Thin {
		return "_rpt.Thin" + name
	}
	return "_rpt." + name
}

// Refund returns statements that make up for the cost of new code, if the function may be inlined.
func (f *Function) Refund(cost int) string {
	if !f.Inlinable {
		return ""
	}
	return inlining.Refund(cost)
}
