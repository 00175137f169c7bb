// Package gatetext writes every gate: the test that decides, at run time, whether the terms of a hook run.
//
// The other stages decide where a gate goes and what is behind it. A term is an expression of type bool.
package gatetext

import (
	"fmt"
	"go/ast"
	"go/token"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/inlining"
	"github.com/rpt/rpt/rewrite/internal/splice"
)

// A Function writes the gates of one function.
type Function struct {
	Src     *splice.Editor
	Counter string // the variable that the compiler takes for a coverage counter

	Sites *Sites // nil in the standard library, whose gates all read one variable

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

// Terms are what a gate guards.
type Terms struct {
	List    []string
	Logs    int  // how many accesses they can log
	Writes  bool // one of those is a write
	Certain bool // the first always calls the runtime
	Calls   bool // the gate starts a body that makes a call before its first other gate
	Drives  bool // that body is a driving loop's, or a recursive function's
}

func (t Terms) flags() int {
	switch {
	case t.Writes:
		return protocol.SiteWrites
	case t.Calls:
		return protocol.SiteCalls
	}
	return 0
}

// Accesses returns a statement at pos that counts, and runs the terms in a window; or "" if there is nothing to do.
func (f *Function) Accesses(pos token.Pos, count Count, terms Terms) string {
	var tests []string
	spends := count.Events > 0 && !count.Owed
	if spends {
		tests = []string{fmt.Sprintf("_rpt.Events(%d).Spend()", count.Events)}
	} else if count.Events > 0 {
		tests = []string{fmt.Sprintf("_rpt.Events(%d).Owe()", count.Events)}
	}
	// What rarely run code calls may race, even if it touches nothing itself. A small function leaves that to its callers.
	asks := terms.Calls && (terms.Drives || pos == bodyOf(f.Node).Lbrace && (f.Node != f.Decl || !f.Inlinable))
	list := terms.List
	switch {
	case f.Sites != nil && (len(list) > 0 || asks):
		tests = append(tests, f.Sites.at(pos)+".Shut")
		list = append([]string{f.Callee("Visit") + f.Sites.visit(pos, terms.Logs, terms.flags())}, list...) // which renews the lease
	case spends && !terms.Certain:
		list = append([]string{f.Callee("Renew") + "()"}, list...) // a logging call would renew the lease
	case spends:
	case len(list) > 0:
		tests = append(tests, "_rpt.Shut")
	case len(tests) > 0:
		list = []string{"0 == 0"}
	default:
		return ""
	}
	return f.hook(pos, strings.Join(tests, " && "), list)
}

func bodyOf(function ast.Node) *ast.BlockStmt {
	switch function := function.(type) {
	case *ast.FuncDecl:
		return function.Body
	case *ast.FuncLit:
		return function.Body
	}
	return &ast.BlockStmt{}
}

// Sweep returns a statement at pos that pays for a whole loop, and in a window runs the terms, if the loop has any rounds.
// If one of them fails, it runs the others.
func (f *Function) Sweep(pos token.Pos, trips string, each int, terms, others []string) string {
	gate, first := fmt.Sprintf("_rpt.Loop(%s, %d)", trips, each), "!_rpt.Pay()"
	if f.Sites != nil {
		gate, first = gate+" && "+f.Sites.at(pos)+".Shut", f.Callee("Visit")+f.Sites.visit(pos, len(terms), protocol.SiteWrites)
	}
	if len(others) > 0 {
		terms = []string{AllOf(terms) + " || " + AllOf(others)}
	}
	return f.hook(pos, gate, append([]string{first, trips + " > 0"}, terms...))
}

// Twin returns a statement that pays for a whole loop and runs its plain text, or in a window runs the watched one.
// If the loop has exits, trips is only a bound, and a few rounds are a better guess.
func (f *Function) Twin(loop ast.Stmt, trips string, each int, exits bool, plain, watched string) string {
	pos, gate := loop.Pos(), fmt.Sprintf("_rpt.Loop(%s, %d) || _rpt.Pay()", trips, each)
	if exits {
		gate = fmt.Sprintf("%s < 1<<16 && (_rpt.Events(%d).Spend() || _rpt.Pay())", trips, 4*each)
	}
	if f.Sites != nil {
		f.Sites.join(loop)
		gate = fmt.Sprintf("(%s) && (%s.Shut || !_rpt.Visit%s)", gate, f.Sites.at(pos), f.Sites.visit(pos, 0, protocol.SiteWrites))
	}
	return fmt.Sprintf("%sif %s { %s } else { %s }", f.Src.At(pos), gate, plain, watched)
}

// Deferred returns a statement, to follow the defer statement at pos, that defers a call if a window is open.
func (f *Function) Deferred(pos token.Pos, call string) string {
	return "if _rpt.Shut {} else { defer " + call + " }"
}

// Edge returns a statement that runs a term in every window. It logs the synchronisation at pos.
func (f *Function) Edge(pos token.Pos, term string) string {
	return strings.TrimSuffix(f.hook(pos, "_rpt.NoEdges", []string{term}), "; ")
}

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
