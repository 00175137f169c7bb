package runtime

import (
	"github.com/rpt/rpt/internal/linked/fasttrack"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/runtime/internal/abi"
)

// A contextTree numbers the stacks of one window. A context is a node: a return address
// inside its parent. 0 is the empty stack.
type contextTree struct {
	arena offheap.Arena
	nodes offheap.Array[contextNode]
	index offheap.Table
}

type contextNode struct {
	parent fasttrack.Context
	site   uint32 // in the recorded trace, or 0
	pc     uintptr
	name   printer.Name // of what is accessed
}

var contexts contextTree

// maxContexts bounds the tree in a long window of recursive code, whose stacks rarely repeat.
// It is a little below the size at which the tree's arrays would double again.
const maxContexts = 500_000

func (t *contextTree) reset() {
	t.arena.Reset()
	t.nodes, t.index = offheap.Array[contextNode]{}, offheap.Table{}
}

func (t *contextTree) full(memory uintptr) bool {
	return t.nodes.Len() > maxContexts || t.arena.Used() > memory
}

func (t *contextTree) node(c fasttrack.Context) *contextNode { return &t.nodes.All()[c-1] }

func contextKey(parent fasttrack.Context, pc uintptr) uint64 { return uint64(parent)<<44 ^ uint64(pc) }

func (t *contextTree) child(parent fasttrack.Context, pc uintptr, name printer.Name) fasttrack.Context {
	key := contextKey(parent, pc)
	c := t.index.Get(key)
	if c == 0 {
		t.nodes.Append(&t.arena, contextNode{parent: parent, pc: pc, name: name})
		c = uintptr(t.nodes.Len())
		t.index.Put(&t.arena, key, c)
	}
	return fasttrack.Context(c)
}

// A stackMirror is the analyst's copy of a log's stack.
type stackMirror struct {
	interned int // frames whose context is known
	pcs      [maxFrames]uintptr
	contexts [maxFrames + 1]fasttrack.Context // by depth
}

func (s *stackMirror) replace(depth int, pcs []uint64) {
	s.interned = min(s.interned, depth)
	for i, pc := range pcs {
		s.pcs[depth+i] = uintptr(pc)
	}
}

func (s *stackMirror) context(depth int) fasttrack.Context {
	for ; s.interned < depth; s.interned++ {
		caller, pc := s.contexts[s.interned], s.pcs[s.interned]
		c := fasttrack.Context(contexts.index.Peek(contextKey(caller, pc)))
		if c == 0 {
			c = contexts.child(caller, pc, printer.Name{})
		}
		s.contexts[s.interned+1] = c
	}
	return s.contexts[depth]
}

// symbolise fills stack with the frames of c, without ours and those that the compiler made up.
func (t *contextTree) symbolise(c fasttrack.Context, stack *printer.Stack) {
	stack.Reset()
	for ; c != 0; c = t.node(c).parent {
		pc := t.node(c).pc
		f := findfunc(pc - 1)
		if pc == 0 || !f.valid() {
			continue
		}
		for u, call := newInlineUnwinder(f, pc-1); call.valid(); call = u.next(call) {
			function := u.srcFunc(call)
			name := function.name()
			if function.funcID == abi.FuncIDWrapper || isHidden(name) {
				continue
			}
			file, line := u.fileLine(call)
			stack.Add(printer.Frame{
				Function: printer.NameOf(name), File: printer.NameOf(file), Line: line,
				Offset: call.pc + 1 - f.entry(), Std: isStandard(name, file),
			})
		}
	}
}

func hasPrefix(s, prefix string) bool { return len(s) >= len(prefix) && s[:len(prefix)] == prefix }

func isHidden(function string) bool {
	for _, prefix := range [...]string{"runtime.rpt", "runtime.(*rpt", "runtime.race", "runtime.systemstack", "sync/atomic.Rpt", gatePath + "."} {
		if hasPrefix(function, prefix) {
			return true
		}
	}
	return function == "runtime.goexit" || function == "runtime.main" || function == "runtime.newproc"
}

const gatePath = "rpt/gate"

// isStandard reports whether a function is in the standard library.
func isStandard(function, file string) bool {
	if goSource != "" {
		return hasPrefix(file, goSource)
	}
	// With -trimpath, only the standard library and a main module can have no dot in the first element of a path.
	first := 0
	for first < len(file) && file[first] != '/' && file[first] != '.' {
		first++
	}
	return first < len(file) && file[first] == '/' && !hasPrefix(function, "main.") && (mainModule == "" || !hasPrefix(file, mainModule))
}

// isGoMemory reports whether addr is in Go's heap or globals. Other memory can be reused without our knowing.
func isGoMemory(addr uintptr) bool {
	for d := &firstmoduledata; d != nil; d = d.next {
		if d.noptrdata <= addr && addr < d.enoptrdata || d.data <= addr && addr < d.edata ||
			d.bss <= addr && addr < d.ebss || d.noptrbss <= addr && addr < d.enoptrbss {
			return true
		}
	}
	return spanOf(addr) != nil
}
