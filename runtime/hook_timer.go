package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/sys"
)

// rptAccessOnTimer logs a read of the word at p by a timer's function. That runs on the system stack, where
// other accesses are dropped. The read goes to the thread that has the timer's edges, and its stack is one frame.
//
//go:nosplit
//go:noinline
//rpt:linkname rptAccessOnTimer
func rptAccessOnTimer(p unsafe.Pointer, name string) bool {
	gp, addr, pc, packed := actor(getg()), uintptr(p), sys.GetCallerPC()-accessSkew, packName(name)
	systemstack(func() {
		if isAimed() {
			o := offer{addr: addr, size: unsafe.Sizeof(p), name: packed, pc: pc + accessSkew, source: aim.FromTrail}
			o.takeAndPay(gp) // this is rare, and has no site
		}
		if c := ready(); c != nil && gp.rpt.ignore == 0 {
			if t := c.threadOf(gp); t != nil {
				c.quota--
				c.dropEpoch() // the next goroutine has to say that it runs
				c.worker.Run(t)
				c.access(gp, addr, uint32(unsafe.Sizeof(p))<<protocol.SizeShift|protocol.Read, c.leafIn(0, gp, pc, packed), false)
			}
		}
	})
	return true
}
