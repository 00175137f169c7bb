package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/symbol"
	"github.com/rpt/rpt/runtime/internal/abi"
)

// nameSizeShift places the length of a name above its address.
const nameSizeShift = 48

// packName returns a constant string as one number.
//
//go:nosplit
func packName(name string) uint64 {
	return uint64(uintptr(unsafe.Pointer(unsafe.StringData(name)))) | uint64(len(name))<<nameSizeShift
}

// nameOf returns the expression that is accessed in a context.
func nameOf(node *live.Node) printer.Name {
	return printer.NameAt(uintptr(node.Name&(1<<nameSizeShift-1)), int(node.Name>>nameSizeShift))
}

// accessSkew is taken from the return address of an access, which keeps its context apart from that of a frame. One call
// of a hook can be either, as the hook takes its fast path or calls further, and only an access has an expression.
const accessSkew = 1

// symbolise fills stack with the frames of c, without ours and those that the compiler made up. skew is that of the innermost.
func symbolise(e *live.Engine, c live.Context, skew uintptr, stack *printer.Stack) {
	stack.Reset()
	for ; c != 0; c, skew = e.Node(c).Parent, 0 {
		pc := e.Node(c).PC + skew
		f := findfunc(pc - 1)
		if pc == skew || !f.valid() {
			continue
		}
		if isReadByWrapper(e.Node(c)) {
			stack.Add(wrapperFrame(f, pc))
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
				Offset: call.pc + 1 - f.entry(), Std: isStandard(file),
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

// isStandard reports whether a file is in the standard library.
func isStandard(file string) bool {
	if goSource != "" {
		return hasPrefix(file, goSource)
	}
	return symbol.InPackages(file, rptStandard)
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
