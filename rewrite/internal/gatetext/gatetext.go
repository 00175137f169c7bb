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
	// What rarely run code calls may race, even if it touches nothing itself. A small function leaves that to its callers.
	asks := terms.Calls && (terms.Drives || pos == bodyOf(f.Node).Lbrace && (f.Node != f.Decl || !f.Inlinable))
	list := terms.List
	if f.Sites != nil && (len(list) > 0 || asks) {
		return f.counting(pos, count, Terms{}) + f.site(pos, terms.Logs, terms.flags(), list)
	}
	return f.counting(pos, count, terms)
}

// counting is [Function.Accesses] for terms that have no site.
func (f *Function) counting(pos token.Pos, count Count, terms Terms) string {
	list, events := terms.List, fmt.Sprintf("_rpt.Events(%d)", count.Events)
	switch {
	case count.Events == 0 && len(list) == 0:
		return ""
	case count.Events == 0:
		return f.hook(pos, list, "_rpt.Shut")
	case count.Owed && len(list) == 0:
		return f.hook(pos, []string{events + ".Owe()"}, "_rpt.Plain")
	case count.Owed:
		return f.hook(pos, list, "_rpt.Plain", events+".Owe() && _rpt.Shut")
	case !terms.Certain:
		list = append([]string{f.Callee("Renew") + "()"}, list...) // a logging call would renew the lease
	}
	return f.hook(pos, list, "_rpt.Plain", events+".Spend()")
}

// site returns a statement that runs the terms if the site at pos is open, and the runtime wants them.
func (f *Function) site(pos token.Pos, logs, flags int, terms []string) string {
	return f.hook(pos, append([]string{f.Callee("Visit") + f.Sites.visit(pos, logs, flags)}, terms...), f.Sites.at(pos)+".Shut")
}

// paying returns the gates that take the events of a whole loop from the lease.
func paying(trips string, each int) []string {
	return []string{"_rpt.Short(" + trips + ")", fmt.Sprintf("_rpt.Loop(%s, %d)", trips, each)}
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
	logs := len(terms)
	if len(others) > 0 {
		terms = []string{AllOf(terms) + " || " + AllOf(others)}
	}
	terms = append([]string{trips + " > 0"}, terms...)
	if f.Sites != nil {
		return f.hook(pos, []string{"_rpt.Pay()"}, paying(trips, each)...) + f.site(pos, logs, protocol.SiteWrites, terms)
	}
	return f.hook(pos, append([]string{"!_rpt.Pay()"}, terms...), paying(trips, each)...)
}

// Twin returns a statement that pays for a whole loop and runs its plain text, or in a window runs the watched one.
// If the loop has exits, trips is only a bound, and a few rounds are a better guess.
// It is a switch, since the compiler would keep the result of && and || in a variable, and test that.
func (f *Function) Twin(loop ast.Stmt, trips string, each int, exits bool, plain, watched string) string {
	pos, gates := loop.Pos(), paying(trips, each)
	plain += "; break"
	if f.Sites != nil {
		f.Sites.join(loop)
		plain = fmt.Sprintf("if %s.Shut || !_rpt.Visit%s { %s }", f.Sites.at(pos), f.Sites.visit(pos, 0, protocol.SiteWrites), plain)
	}
	if exits {
		gates = []string{"_rpt.Plain", fmt.Sprintf("_rpt.Events(%d).Spend()", 4*each)}
		plain = fmt.Sprintf("if %s < 1<<16 { %s }", trips, plain)
	}
	return fmt.Sprintf("%sswitch { case %s, _rpt.Pay(): %s; fallthrough; default: %s }", f.Src.At(pos), strings.Join(gates, ", "), plain, watched)
}

// Deferred returns a statement, to follow the defer statement at pos, that defers a call if a window is open.
func (f *Function) Deferred(pos token.Pos, call string) string {
	return "if _rpt.Shut {} else { defer " + call + " }"
}

// Edge returns a statement that runs a term in every window. It logs the synchronisation at pos.
func (f *Function) Edge(pos token.Pos, term string) string {
	return strings.TrimSuffix(f.hook(pos, []string{term}, "_rpt.NoEdges"), "; ")
}

// hook returns a statement that evaluates the terms unless one of the gates is true, and that the inliner does not charge for.
// The gates nest to the right. Otherwise the compiler may keep the result of the first ones in a variable, and test that.
func (f *Function) hook(pos token.Pos, terms []string, gates ...string) string {
	test := strings.Join(gates, " || (") + " || (" + AllOf(terms) + strings.Repeat(")", len(gates))
	text := fmt.Sprintf("%s[0] = _rpt.Hook{Done: %s}.Z", f.Counter, test)
	if f.Visible {
		text = "if " + test + " {}"
		text = f.Refund(inlining.CostOf(f.Src.Resolve(text))) + text
	}
	return f.Src.At(pos) + text + "; "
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
