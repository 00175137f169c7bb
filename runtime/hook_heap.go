package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/tape"
)

// rptAllocated is called for each new object while [watchAllocations] asks for that.
//
//go:nosplit
//go:noinline
func rptAllocated(p unsafe.Pointer) {
	gp := getg()
	if !isWide() {
		return
	}
	c := currentChecker(gp)
	if c == nil && gp.m.locks == 0 && gp.m.mallocing == 0 && gp.m.preemptoff == "" { // otherwise the runtime may have a lock that windows need
		c = admit(gp)
	}
	// Without the allocator's own frames, the stack is mostly that of the last access.
	var pc uintptr
	var context live.Context
	fp := hookFrame(hookFrame(getfp()))
	if c != nil && c.quickState != noState {
		context = rptRecallOuter(c, fp)
	}
	if context == 0 && c != nil {
		if fp = outerFrame(gp, fp); fp != 0 {
			pc = returnAddress(fp)
			context = c.recall(gp, callerFrame(fp), pc, 0)
		}
	}
	gp.m.locks++ // Go's functions for spans could otherwise be preempted, where nothing is inlined
	done := context != 0 && c.trySetAllocation(uintptr(p), context)
	if gp.m.locks--; done {
		return
	}
	systemstack(func() {
		context := context
		switch {
		case context != 0 || c == nil || gp != gp.m.curg:
		case pc != 0:
			context = c.frameAt(pc)
		case !hasFramePointers:
			c.unwind(gp)
			context, _ = c.context()
		}
		checkerOf(gp).setAllocation(uintptr(p), context)
	})
}

// rptSweep is called before the unmarked objects of a span are freed.
func rptSweep(s *mspan) {
	if !isWide() {
		return
	}
	systemstack(func() {
		c := ready()
		if c == nil {
			return
		}
		bits, run := s.markBitsForBase(), uintptr(0)
		for i := uintptr(0); i <= uintptr(s.nelems); i++ {
			if i < uintptr(s.nelems) && !bits.isMarked() {
				run += s.elemsize
			} else if run > 0 {
				if tapes {
					onTape(getg(), tape.Free, 0, s.base()+i*s.elemsize-run, 0, uint32(run))
				}
				c.free(s.base()+i*s.elemsize-run, run)
				run = 0
			}
			bits.advance()
		}
	})
	// What a sweep frees was dead when the collection ended, so emptying the filters once since then is enough.
	if window.cycle.Load() != s.sweepgen {
		outdateCheckers()
		window.cycle.Store(s.sweepgen)
	}
}

// rptForget is rptSweep for a span that has stamps of aimed windows. They outlast their window, so it is called outside one too.
func rptForget(s *mspan) { systemstack(func() { forgetUnmarked(s) }) }

// rptFreeNow is called when an object is freed without a sweep.
func rptFreeNow(p unsafe.Pointer, size uintptr) {
	addr := uintptr(p)
	systemstack(func() {
		if isAimed() {
			aimer().Engine.Forget(addr, addr+size, func(uintptr) bool { return false })
		}
		if c := ready(); c != nil {
			c.free(addr, size)
			c.dropEpoch() // only this P will use the memory again soon
		}
	})
}
