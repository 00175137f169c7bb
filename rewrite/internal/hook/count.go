package hook

import (
	"go/ast"
	"go/token"
	"math"

	"github.com/rpt/rpt/rewrite/internal/gatetext"
)

// Outside windows, events are estimated. Any long run is in loops or recursion, so those
// take an estimate for each round from the goroutine's lease, at their first hook:
//
//	for { … }                      for { hook(spend(n) || …); … }
//	for _, v := range list { … }   for _, v := range list { owe(n); hook(shut || …); … }
//
// Spending tests the lease, and can open a window. Owing is one instruction, and is for the
// loops that are many and short: those that walk data or search.

// Counting is how a body takes its estimate from the lease.
type Counting int

const (
	Uncounted Counting = iota
	Owing
	Spending
)

// A tally estimates the events in one run of a function's or loop's body.
type tally struct {
	events  float64
	share   float64 // of the runs that reach the present statement
	calls   bool    // before the first hook
	nesting int
	first   *hook // the first one outside any branch
}

// CallEvents is what a call is taken to stand for.
const CallEvents = 6

func (t *tally) add(events float64) { t.events += events * t.share }

func (t *tally) total() int { return int(min(math.Ceil(t.events), 1<<12)) }

// Counted runs rewrite on a body that takes its estimate from the lease, as how says.
// The body must start with the text that rewrite is given. It returns the estimate.
func (w *Writer) Counted(pos token.Pos, how func(events float64) Counting, rewrite func(entry string)) int {
	outer := w.tally
	w.nesting++
	w.tally = &tally{share: 1, nesting: -1}
	t := w.tally
	entry := w.newHook(pos) // counts if no other hook can
	fallback := w.open
	w.Forget()
	t.nesting = w.nesting
	rewrite(entry)
	if t.first == nil {
		t.first = fallback
	}
	fallback.calls, fallback.drives = t.calls, how(t.events) == Spending
	if how := how(t.events); how != Uncounted {
		t.first.count = gatetext.Count{Events: t.total(), Owed: how == Owing}
	}
	w.Forget()
	w.nesting--
	w.tally = outer
	return t.total()
}

// TallyCalls adds the calls in n to the estimate.
func (w *Writer) TallyCalls(n ast.Node) {
	calls := w.facts.CallsOf(n)
	w.tally.add(float64(CallEvents * calls))
	w.tally.calls = w.tally.calls || calls > 0 && w.tally.first == nil
}

// Tally adds events to the estimate.
func (w *Writer) Tally(events float64) { w.tally.add(events) }

// JumpedBackTo returns the hook for a label that a goto makes a loop of.
func (w *Writer) JumpedBackTo(pos token.Pos) string {
	text := w.newHook(pos)
	w.open.count = gatetext.Count{Events: 2 * CallEvents, Owed: true}
	return text
}
