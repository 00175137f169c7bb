package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/tape"
)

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
			c.epoch = noEpoch // only this P will use the memory again soon
		}
	})
}
