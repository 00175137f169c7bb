// Package hook turns plans into the code that goes beside a statement: hooks, and temporaries
// where a hook must follow a call. It lets statements share a hook, and leaves out what is logged already.
package hook

import (
	"go/token"
	"go/types"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/gatetext"
	"github.com/rpt/rpt/rewrite/internal/plan"
	"github.com/rpt/rpt/rewrite/internal/splice"
)

// A Writer follows one function from its start to its end, and makes its hooks.
type Writer struct {
	facts *facts.Decl
	src   *splice.Editor
	plans *plan.Planner
	gates *gatetext.Function

	flow
	nesting int // of branches and loops
	tally   *tally
}

// NewWriter returns a writer for one function. Its body must be within a call of [Writer.Counted].
func NewWriter(about *facts.Decl, plans *plan.Planner, gates *gatetext.Function) *Writer {
	return &Writer{facts: about, src: gates.Src, plans: plans, gates: gates}
}

// A hook is one gate and the terms behind it, or the part of one that serves a branch.
type hook struct {
	terms         []term
	outer         *hook
	changed       []facts.Location           // by the statements that follow it so far
	definitions   map[*types.Var]*definition // of some of those
	tested        bool                       // one of its conditions holds a volatile value
	used          bool                       // a statement follows it already
	forked        bool                       // the next statement runs less often than the gate
	calls, drives bool                       // see [gatetext.Terms]
	count         gatetext.Count
}

// A term is a guard, a probe, or the terms of a branch, which are skipped if its text is true.
type term struct {
	text    string
	logs    bool
	writes  bool
	certain bool // to log, if it is reached
	branch  *hook
}

func (t term) isNeeded() bool {
	return t.logs || t.branch != nil && slices.ContainsFunc(t.branch.terms, term.isNeeded)
}

// texts returns the terms of h. If nothing follows them, the guards after the last probe are left out.
func (h *hook) texts(final bool) (texts []string) {
	terms := h.terms
	for final && len(terms) > 0 && !terms[len(terms)-1].isNeeded() {
		terms = terms[:len(terms)-1]
	}
	for i, t := range terms {
		if t.branch == nil {
			texts = append(texts, t.text)
		} else if inner := t.branch.texts(final && i == len(terms)-1); inner != nil {
			texts = append(texts, "("+t.text+" || "+gatetext.AllOf(inner)+")")
		}
	}
	return texts
}

// describe counts what the terms of h log.
func (h *hook) describe(terms *gatetext.Terms) {
	for _, t := range h.terms {
		if t.branch != nil {
			t.branch.describe(terms)
		} else if t.logs {
			terms.Logs, terms.Writes = terms.Logs+1, terms.Writes || t.writes
		}
	}
}

// checks reports whether a guard with this text has been passed on the way to h's end.
func (h *hook) checks(text string) bool {
	return h != nil && (slices.ContainsFunc(h.terms, func(t term) bool { return t.branch == nil && t.text == text }) || h.outer.checks(text))
}

// maxTerms keeps a hook from repeating long stretches of its function.
const maxTerms = 24

func (h *hook) size() int {
	if h == nil {
		return 0
	}
	return len(h.terms) + h.outer.size()
}

// An access is one that is logged, and that nothing since has synchronised or moved.
type access struct {
	key   string
	write bool
	reads []facts.Location
}

// A flow is what is known at one point of a function.
type flow struct {
	open   *hook // takes the terms of the next statement, if they can be evaluated that early
	logged []access
}

// Forget is called where control arrives from elsewhere, or after a call.
func (w *Writer) Forget() { w.flow = flow{} }

// Close keeps later statements out of the open hook.
func (w *Writer) Close() { w.open = nil }

// Clobber records that any memory may have changed, though nothing has synchronised.
func (w *Writer) Clobber() {
	w.change([]facts.Location{{}})
	w.open = nil
}

// change records that a statement changed some locations.
func (w *Writer) change(locations []facts.Location) {
	if w.open != nil {
		w.open.change(locations)
	}
	w.logged = slices.DeleteFunc(slices.Clone(w.logged), func(f access) bool { return w.facts.AffectsAny(locations, f.reads) })
}

// Knows reports whether the access of a probe is logged already.
func (w *Writer) Knows(s plan.Step) bool {
	return s.Key != "" && slices.ContainsFunc(w.logged, func(f access) bool { return f.key == s.Key && (f.write || !s.Write) })
}

// newHook starts a hook at pos, and returns the text that stands for it.
func (w *Writer) newHook(pos token.Pos) string {
	h := &hook{}
	w.open = h
	if w.tally.first == nil && w.nesting == w.tally.nesting {
		w.tally.first = h
	}
	return w.src.Later(func() string {
		terms := gatetext.Terms{List: h.texts(true), Calls: h.calls, Drives: h.drives}
		terms.Certain = len(terms.List) > 0 && h.terms[0].certain
		h.describe(&terms)
		return w.gates.Accesses(pos, h.count, terms)
	})
}
