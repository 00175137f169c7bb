/*
Package layout gives each function a plain copy and a watched one, in what the compiler made for amd64 or arm64.

The compiler puts each hook in line, behind its gate. The plain copy is what runs while every gate is shut, less the gates
that count and those of the standard library's accesses. One test at its entry leads to the watched copy, which has them all:

	plain:                     watched:
	    CMPB plain, $0             CMPB gate, $0
	    JEQ  watched               JEQ  hook
	    … statement 1 …      next: … statement 1 …
	    … statement 2 …            …
	    RET                  hook: … the hook …
	                               JMP  next

Both have the same frame, so the runtime can move a goroutine from one to the other (see flow.go). The watched copy and the
hooks are a function of their own, with the same name, so that plain code lies as close together as in a plain build.

Instructions are moved and copied, but only jumps, padding, that test and one for settled sites (see visit.go) are made anew.
Each keeps its relocations, and its entry in every table that the runtime looks up by pc. A function in which anything
is not as expected stays as it is, which is slower and just as right.

The compiler's wrappers for methods have no source to rewrite, so the pass also gives them their hook (see wrapper.go).

What differs between architectures is in a [Machine], and in the files named after them.
*/
package layout

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/build/object"
)

// siteArray matches the end of the name of a file's sites.
var siteArray = regexp.MustCompile(`\._rptx*S\d+$`)

var errUnexpected = errors.New("unexpected code or table")

// An Outcome says what became of the functions that had gates, or were to get one.
type Outcome struct {
	Changed int
	Skipped []string // they were not understood, and stay as compiled
}

// Options say what the pass may do.
type Options struct {
	HookWrappers bool // give each wrapper of a method a hook
	Split        bool // make further functions, and name the runtime's variables directly
}

// Improve rearranges the functions of f that have gates.
func (m *Machine) Improve(f *object.File, o Options) Outcome {
	var wrappers map[*object.Symbol]wrapperHook
	if o.HookWrappers {
		wrappers = findWrappers(f)
	}
	return m.rearrangeAll(f, func(s *object.Symbol) bool {
		_, isWrapper := wrappers[s]
		return isWrapper || slices.ContainsFunc(s.Relocs, isGate)
	}, func(fn *function) {
		fn.markHot(o.Split)
		if hook, ok := wrappers[fn.Symbol]; ok {
			fn.wrapper = &hook
		}
	})
}

// rearrangeAll puts what mark finds hot first, in the chosen functions.
func (m *Machine) rearrangeAll(f *object.File, chosen func(*object.Symbol) bool, mark func(*function)) (outcome Outcome) {
	owners := map[*object.Symbol]int{}
	for i := range f.Symbols {
		for _, aux := range f.Symbols[i].Aux {
			owners[aux.Symbol]++
		}
	}
	for i := range f.Symbols {
		switch s := &f.Symbols[i]; {
		case find(s, object.FuncInfo) == nil || !chosen(s):
		case m.improve(f, s, owners, mark) != nil:
			outcome.Skipped = append(outcome.Skipped, s.Name)
		default:
			outcome.Changed++
		}
	}
	return outcome
}

// The variables of the gates that have no site.
const (
	accessGate = "runtime.RptGate"
	edgeGate   = "runtime.RptEdgeGate"
	plainGate  = "runtime.RptPlainGate"
	loopGate   = "runtime.RptLoopGate"
)

func isGate(r object.Reloc) bool {
	return r.Target != nil && slices.Contains([]string{accessGate, edgeGate, plainGate, loopGate}, r.Target.Name) || isSite(r)
}

func isSite(r object.Reloc) bool {
	return r.Target != nil && strings.Contains(r.Target.Name, "._rpt") && siteArray.MatchString(r.Target.Name)
}

func find(s *object.Symbol, kind object.AuxKind) *object.Symbol {
	for _, aux := range s.Aux {
		if aux.Kind == kind {
			return aux.Symbol
		}
	}
	return nil
}

// A function is the state of the rearrangement of one function.
type function struct {
	*object.Symbol
	file    *object.File
	machine *Machine
	code    []instruction // in the old order
	index   []int32       // for each old offset, and the end: the instruction that holds it
	tables  []*object.Symbol
	wrapper *wrapperHook
	apart   bool    // what is not hot becomes another function
	parts   []*part // that with the entry first

	// Nothing changes until all is understood.
	drafts  map[*object.Symbol]*object.Symbol
	defined []*object.Symbol
}

// A part is the new code of one symbol.
type part struct {
	*object.Symbol
	placed   []*instruction
	mainSize int // of what comes before its hooks
	size     int
	hasLoops bool
	inlined  []int // the old numbers of the inlined calls that it has code of
}

// draft returns the copy of s that will replace it.
func (fn *function) draft(s *object.Symbol) *object.Symbol {
	if fn.drafts[s] == nil {
		fn.drafts[s] = &object.Symbol{Data: slices.Clone(s.Data), Relocs: slices.Clone(s.Relocs), Aux: slices.Clone(s.Aux)}
	}
	return fn.drafts[s]
}

// define returns a new symbol that starts as a copy of s.
func (fn *function) define(s *object.Symbol) *object.Symbol {
	like := object.Like(s)
	like.Data, like.Relocs, fn.defined = slices.Clone(s.Data), slices.Clone(s.Relocs), append(fn.defined, like)
	return like
}

func (m *Machine) improve(f *object.File, s *object.Symbol, owners map[*object.Symbol]int, mark func(*function)) error {
	fn := &function{Symbol: s, file: f, machine: m, drafts: map[*object.Symbol]*object.Symbol{}}
	if err := fn.decode(); err != nil {
		return err
	}
	mark(fn)
	fn.arrange()
	if err := fn.assemble(); err != nil {
		return err
	}
	if err := fn.describe(); err != nil {
		return err
	}
	for symbol := range fn.drafts {
		if owners[symbol] > 1 {
			return errUnexpected
		}
	}
	for symbol, draft := range fn.drafts {
		symbol.Relocs, symbol.Aux = draft.Relocs, draft.Aux
		symbol.Set(draft.Data)
	}
	for _, symbol := range fn.defined {
		f.Define(symbol)
	}
	for _, p := range fn.parts {
		if p.hasLoops {
			p.Align = lineSize
		}
	}
	return nil
}
