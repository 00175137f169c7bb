package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/printer"
)

// A lock is reported by where it was taken, and a crash by where it happened. Neither has a name there.
// So the names that hooks have passed are kept, as far as there is room, and are found again by their line.
var (
	lockNames   [1 << 11]namedCall
	accessNames [1 << 14]namedCall
)

type namedCall struct {
	name atomic.Uint64
	pc   atomic.Uintptr
}

// learnName keeps the name that the hook in which gp stands has passed. It runs on the system stack.
func learnName(table []namedCall, gp *g, name uint64) {
	if fp := outerFrame(gp, gp.sched.bp); fp != 0 {
		learnNameAt(table, returnAddress(fp), name)
	}
}

const nameProbes = 4

func learnNameAt(table []namedCall, pc uintptr, name uint64) {
	for i := range uintptr(nameProbes) {
		entry := &table[(pc+i)&uintptr(len(table)-1)]
		if known := entry.pc.Load(); known == pc {
			return
		} else if known == 0 && entry.pc.CompareAndSwap(0, pc) {
			entry.name.Store(name)
			return
		}
	}
}

// isNamed reports whether learnNameAt would do nothing.
//
//go:nosplit
func isNamed(table []namedCall, pc uintptr) bool {
	for i := range uintptr(nameProbes) {
		if known := table[(pc+i)&uintptr(len(table)-1)].pc.Load(); known == pc || known == 0 {
			return known == pc
		}
	}
	return true
}

// namesOn calls do with each name that was learnt on the line of a frame.
func namesOn(table []namedCall, line printer.Frame, do func(name uint64)) {
	for i := range table {
		if name := table[i].name.Load(); name != 0 {
			if f := frameAt(table[i].pc.Load()); f.Line == line.Line && f.File.String() == line.File.String() {
				do(name)
			}
		}
	}
}

// frameAt returns the innermost frame at a return address that is not inner, or a zero one.
func frameAt(pc uintptr) printer.Frame {
	if f := findfunc(pc - 1); f.valid() {
		for u, call := newInlineUnwinder(f, pc-1); call.valid(); call = u.next(call) {
			if name := u.srcFunc(call).name(); !isInner(name) {
				file, line := u.fileLine(call)
				return printer.Frame{Function: printer.NameOf(name), File: printer.NameOf(file), Line: line, Std: isStandard(file)}
			}
		}
	}
	return printer.Frame{}
}
