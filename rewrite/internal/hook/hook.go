package rewrite

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A hook is one gate and the terms behind it, or the part of one that serves a branch.
type hook struct {
	terms       []term
	outer       *hook
	changed     []location                 // by the statements that follow it so far
	definitions map[*types.Var]*definition // of some of those
	tested      bool                       // one of its conditions holds a volatile value
	used        bool                       // a statement follows it already
	count       int                        // the events that it takes from the lease
	owes        bool                       // it does so without testing the lease
}

// A term is a guard, a probe, or the terms of a branch, which are skipped if its text is true.
type term struct {
	text    string
	logs    bool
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
			texts = append(texts, "("+t.text+" || "+allOf(inner)+")")
		}
	}
	return texts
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

// A fact says that an access is logged, and that nothing since has synchronised or moved it.
type fact struct {
	key   string
	write bool
	reads []location
}

// A flow is what is known at one point of a function.
type flow struct {
	open  *hook // takes the terms of the next statement, if they can be evaluated that early
	facts []fact
}

// forget is called where control arrives from elsewhere, or after a call.
func (f *flow) forget() { *f = flow{} }

// change records that a statement changed some locations.
func (fn *function) change(locations []location) {
	if fn.open != nil {
		fn.open.change(locations)
	}
	fn.facts = slices.DeleteFunc(slices.Clone(fn.facts), func(f fact) bool { return fn.affectsAny(locations, f.reads) })
}

func (f *flow) knows(s step) bool {
	return s.key != "" && slices.ContainsFunc(f.facts, func(f fact) bool { return f.key == s.key && (f.write || !s.write) })
}

// newHook starts a hook at pos, and returns the text that stands for it.
func (fn *function) newHook(pos token.Pos) string {
	h := &hook{}
	fn.open = h
	if fn.tally.first == nil && fn.nesting == fn.tally.nesting {
		fn.tally.first = h
	}
	return fn.Later(func() string { return fn.hookText(h, pos) })
}

func (fn *function) hookText(h *hook, pos token.Pos) string {
	gate, terms := "_rpt.Shut", h.texts(true)
	switch {
	case h.count > 0 && h.owes && len(terms) == 0:
		gate, terms = fmt.Sprintf("_rpt.Events(%d).Owe()", h.count), []string{"0 == 0"}
	case h.count > 0 && h.owes:
		gate = fmt.Sprintf("_rpt.Events(%d).Owe() && %s", h.count, gate)
	case h.count > 0:
		gate = fmt.Sprintf("_rpt.Events(%d).Spend()", h.count)
		if len(terms) == 0 || !h.terms[0].certain {
			terms = append([]string{"_rpt." + fn.thin + "Renew()"}, terms...) // a logging call would renew the lease
		}
	}
	if len(terms) == 0 {
		return ""
	}
	text := fn.gated(gate, allOf(terms), fn.visible)
	if fn.visible {
		text = fn.refund(fn.costOf(text)) + text
	}
	return fn.At(pos) + text + "; "
}

// allOf joins terms by &&. Nested to the right, a term that fails jumps straight to the end.
func allOf(terms []string) string {
	return strings.Join(terms, " && (") + strings.Repeat(")", len(terms)-1)
}

// gated returns a statement that evaluates cold unless gate is true.
func (f *file) gated(gate, cold string, visible bool) string {
	if visible {
		return fmt.Sprintf("if %s || (%s) {}", gate, cold)
	}
	return fmt.Sprintf("%s[0] = _rpt.Hook{Done: %s || (%s)}.Z", f.counter, gate, cold)
}

// logCall returns a call of a logging function that has the line of pos.
func (fn *function) logCall(pos token.Pos, name string, args ...string) string {
	return fn.At(pos) + "_rpt." + fn.thin + name + "(" + strings.Join(args, ", ") + ")"
}
