package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/abi"
)

// Some calls of a method have no source that could log what its wrapper reads (hook_receiver.go): those of a go statement,
// a method value or package reflect. So the layout pass gives the wrapper itself a hook, which is in hook_wrapper_*.s.
//
// That keeps the wrapper's arguments where the collector cannot see them, nor move them with the stack. So nothing
// here may hold the goroutine, yield or grow its stack. For the same reason nothing is freed before it is logged.

// rptAccessWrapped logs what a wrapper is about to read. Its receiver has type t, which lists the method at an offset.
// pc is in the wrapper, and the frame at fp stands in for the wrapper's.
//
//go:nosplit
func rptAccessWrapped(receiver unsafe.Pointer, t *abi.Type, offset, pc, fp uintptr) {
	gp := getg()
	if gp != gp.m.curg || gp.syscallsp != 0 || gp.stackguard0 == stackFork {
		return
	}
	systemstack(func() {
		// A call that has a hook has just logged the same reads, under its own name. But that hook's gate
		// may have been shut a moment ago, and to log them here would give their race a second name.
		if !control.whole && !isMadeByCompiler(returnAddress(fp)) {
			skip(gp)
			return
		}
		method := unsafe.Add(unsafe.Pointer(t), offset)
		dynamic{t, receiver}.follow(method, func() selector {
			return selectorOf(t, (*abi.Method)(method))
		}, func(p unsafe.Pointer, size uintptr) bool {
			return readForWrapper(gp, uintptr(p), size, pc, fp)
		})
	})
}

// isMadeByCompiler reports whether the call that returns to pc is in a wrapper of any sort, and not in source inlined there.
func isMadeByCompiler(pc uintptr) bool {
	f := findfunc(pc - 1)
	if !f.valid() || f.srcFunc().funcID != abi.FuncIDWrapper {
		return false
	}
	u, call := newInlineUnwinder(f, pc-1)
	return u.srcFunc(call).funcID == abi.FuncIDWrapper
}

// readForWrapper is [observe] from the system stack.
func readForWrapper(gp *g, addr, size, pc, fp uintptr) bool {
	const most = 1 << 29 // what an op can hold
	if isWanted(gp) && size > 0 && !onStack(gp, addr) {
		o := offer{addr: addr, size: size, name: packName(wrapperOperand), pc: pc + accessSkew, fp: fp}
		if o.source = aimer().Admit(&gp.rpt.aimed, addr, protocol.Read, 0, isDeep()); o.source != aim.Nowhere {
			o.takeAndPay(gp)
		}
	}
	if !isWide() {
		return skip(gp) || isWanted(gp)
	}
	c := currentChecker(gp)
	if c == nil {
		if c = admit(gp); c == nil {
			return false
		}
	}
	c.quota--
	op := uint32(min(size, most))<<protocol.SizeShift | protocol.Read
	if onStack(gp, addr) {
		return true
	}
	if c.repeats(addr, op, c.salt) {
		// Behind an interface lies another wrapper, with a hook of its own. Along a chain of contexts, each would follow all the rest.
		return size != unsafe.Sizeof(dynamic{})
	}
	*c.filterSlot(addr) = filterKey(addr, op, c.salt)
	if !isGoMemory(addr) { // an interface that holds a value points to a copy, which is often a constant
		return true
	}
	c.followFrames(gp, fp)
	c.access(gp, addr, op, c.leaf(gp, pc, packName(wrapperOperand)), false)
	return true
}
