package runtime

import (
	"unsafe"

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
	l, number := orderedLog()
	gp := actor(getg())
	if l == nil || gp.rpt.ignore > 0 {
		return false
	}
	l.credit--
	l.depth = 0
	// No goroutine gets this ticket, so the next to use the log switches back to itself.
	l.ticket = l.appendOrdered(entrySwitch, number, threadOf(gp), uint64(gp.gopc))
	*l.at(l.next) = entry{
		kind: entryAccess, small: protocol.Read, wide: uint32(unsafe.Sizeof(p)),
		a: uint64(uintptr(p)), b: uint64(sys.GetCallerPC()),
		c: uint64(uintptr(unsafe.Pointer(unsafe.StringData(name)))) | uint64(len(name))<<nameSizeShift,
	}
	l.publish()
	return true
}
