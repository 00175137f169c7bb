package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/sys"
)

// currentChecker returns the checker that can take gp's accesses at once, or nil.
//
//go:nosplit
func currentChecker(gp *g) *checker {
	if c := checkerAt(gp.rpt.checker); c != nil && c.owner == gp.m.p && c.goroutine == uintptr(unsafe.Pointer(gp)) && c.state == window.state.Load() && c.quota > 0 {
		return c
	}
	return nil
}

// admit is the slow path of currentChecker, and the place where a gate's spent lease is renewed.
//
//go:nosplit
//go:noinline
func admit(gp *g) *checker {
	if gp != gp.m.curg || gp.syscallsp != 0 {
		return nil // a timer's function on the system stack, or the middle of a system call
	}
	var addr uintptr
	systemstack(func() {
		if renewLease(gp); gp.rpt.ignore > 0 {
			return
		}
		c := ready()
		if c == nil {
			return
		}
		// If the window has just changed, this access is still of the old one, and the next comes back here.
		state := window.state.Load()&^(1<<32-1) | int64(c.window)
		if !c.isTiedTo(gp) || c.state != state {
			t := c.threadOf(gp)
			if t == nil {
				return
			}
			c.worker.Run(t)
			reviewLocks(gp)
			if c.state, c.wideState = state, noState; c.wide && c.phase == window.phase.Load() {
				c.wideState = state
			}
			if c.quick {
				c.quickState = c.wideState
			}
			c.newEpoch(gp)
			c.doubt = inDoubt
		}
		addr = uintptr(unsafe.Pointer(c))
	})
	return checkerAt(addr)
}

//go:nosplit
func kindOf(op uint32) live.Kind { return live.Kind(op & (protocol.Write | protocol.Atomic)) }

// check gives the engine an access by the caller of its caller.
//
//go:nosplit
//go:noinline
func (c *checker) check(addr uintptr, op uint32, name string) {
	gp := getg()
	if checksInvariants {
		invariant(c.window != 0, "an access goes to an engine that was let go")
		invariant(c.isTiedTo(gp), "an access is logged for another goroutine")
		invariant(!onStack(gp, addr), "an access to the stack is logged")
	}
	*c.filterSlot(addr) = filterKey(addr, op, c.salt)
	if addr-c.types < c.typesSize || gp.syscallsp != 0 {
		return
	}
	size, kind, glance := uint64(op>>protocol.SizeShift), kindOf(op), live.Glance{}
	if !recorder.enabled {
		if glance = c.worker.Look(uint64(addr), size, kind); glance.Repeats() {
			return
		}
		sys.Prefetch(glance.Cell(uint64(addr)) + 64) // the next fields are likely to follow
	}
	var pc uintptr
	var context live.Context
	if hasFramePointers {
		fp := callerFrame(getfp())
		pc = returnAddress(fp) - accessSkew
		if context = c.recall(gp, callerFrame(fp), pc, uint16(gp.rpt.held.Note)); context != 0 && c.worker.Stamp(glance, uint64(addr), size, context) {
			return
		}
	}
	c.checkSlowly(addr, op, pc, context, name)
}

// checkSlowly finds the context too, if that is 0.
//
//go:nosplit
//go:noinline
func (c *checker) checkSlowly(addr uintptr, op uint32, pc uintptr, context live.Context, name string) {
	gp := getg()
	systemstack(func() {
		context, first := context, context == 0
		if first {
			if !hasFramePointers {
				c.unwind(gp)
			}
			if protocol.LabelOf(name) != 0 {
				learnName(accessNames[:], gp, packName(name))
			}
			context = c.leaf(gp, pc, packName(name))
		}
		c.access(gp, addr, op, context, first && hasFramePointers)
	})
}

// access is the end of the slow path. It runs on the system stack. first says that c has had no access from this context lately.
func (c *checker) access(gp *g, addr uintptr, op uint32, context live.Context, first bool) {
	size, kind := uint64(op>>protocol.SizeShift), kindOf(op)
	if context != 0 && c.provide() {
		if first {
			c.worker.AccessInTurn(uint64(addr), size, kind, context)
		} else {
			c.worker.Access(uint64(addr), size, kind, context)
		}
		if recorder.enabled {
			recorder.access(c, threadID(gp), uint64(addr), size, kind, context)
		}
	}
	if c.worker.Engine().Full() {
		c.dropEpoch() // so that the next access replaces it
	}
}
