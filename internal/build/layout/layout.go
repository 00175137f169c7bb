/*
Package layout moves the code behind gates to the end of its function, in what the compiler made for amd64 or arm64.

Go's compiler has no way to be told that a branch is cold. It puts a hook in line,
so a shut gate is a taken branch and the program's own code is spread thin:

	    CMPB gate, $0              CMPB gate, $0
	    JNE  next                  JEQ  hook
	    … the hook …          next: … the statement …
	next: … the statement …        RET
	    RET                  hook: … the hook …
	                               JMP  next

That is much of what a closed window costs. Instructions are moved, and a few are copied
(see flow.go), but only jumps and padding are made anew. Each keeps its relocations, and its entry
in every table that the runtime or a debugger looks up by pc. A function in which anything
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

// Improve rearranges the functions of f that have gates. If hookWrappers is set, each wrapper of a method gets one.
func (m *Machine) Improve(f *object.File, hookWrappers bool) Outcome {
	var wrappers map[*object.Symbol]wrapperHook
	if hookWrappers {
		wrappers = findWrappers(f)
	}
	return m.rearrangeAll(f, func(s *object.Symbol) bool {
		_, isWrapper := wrappers[s]
		return isWrapper || slices.ContainsFunc(s.Relocs, isGate)
	}, func(fn *function) {
		fn.markHot()
		if hook, ok := wrappers[fn.Symbol]; ok {
			fn.addHook(hook)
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
		case m.improve(s, owners, mark) != nil:
			outcome.Skipped = append(outcome.Skipped, s.Name)
		default:
			outcome.Changed++
		}
	}
	return outcome
}

// gateName is the variable of the gates that have no site.
const gateName = "runtime.RptGate"

func isGate(r object.Reloc) bool {
	return r.Target != nil && (r.Target.Name == gateName || r.Target.Name == "runtime.RptEdgeGate") || isSite(r)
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
	machine *Machine
	code    []instruction // in the old order
	index   []int32       // for each old offset, and the end: the instruction that holds it
	tables  []*object.Symbol

	first, last []*instruction // new code, to go around the old

	placed   []*instruction // in the new order
	hotSize  int
	size     int
	hasLoops bool

	// Nothing changes until all is understood.
	drafts map[*object.Symbol]*object.Symbol
}

// draft returns the copy of s that will replace it.
func (fn *function) draft(s *object.Symbol) *object.Symbol {
	if fn.drafts[s] == nil {
		fn.drafts[s] = &object.Symbol{Data: slices.Clone(s.Data), Relocs: slices.Clone(s.Relocs)}
	}
	return fn.drafts[s]
}

func (m *Machine) improve(s *object.Symbol, owners map[*object.Symbol]int, mark func(*function)) error {
	fn := &function{Symbol: s, machine: m, drafts: map[*object.Symbol]*object.Symbol{}}
	if err := fn.decode(); err != nil {
		return err
	}
	mark(fn)
	fn.arrange()
	if err := fn.assemble(); err != nil {
		return err
	}
	for _, aux := range s.Aux {
		if err := fn.update(aux); err != nil {
			return err
		}
	}
	for symbol := range fn.drafts {
		if owners[symbol] > 1 {
			return errUnexpected
		}
	}
	for symbol, draft := range fn.drafts {
		symbol.Relocs = draft.Relocs
		symbol.Set(draft.Data)
	}
	if fn.hasLoops {
		s.Align = lineSize
	}
	return nil
}

// update brings a symbol that describes the function up to date.
func (fn *function) update(aux object.Aux) error {
	switch aux.Kind {
	case object.GoType, object.FuncData: // these hold no pc
		return nil
	case object.FuncInfo:
		fn.updateInlineMarks(aux.Symbol)
		return nil
	case object.PCStack, object.PCFile, object.PCLine, object.PCInline, object.PCData:
		return fn.updateTable(aux.Symbol)
	case object.DwarfInfo:
		return fn.updateEntry(aux.Symbol)
	case object.DwarfLocations, object.DwarfRanges:
		return nil // with the entry that refers to them
	case object.DwarfLines:
		return fn.updateLines(aux.Symbol)
	}
	return errUnexpected
}
