package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/copies"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/runtime/internal/abi"
)

// A function that is called while the plain gate is open runs its watched copy (see internal/build/layout).
// Those that were called before are moved there: each goroutine changes the addresses on its stack when it next runs.

// moves counts the times that all goroutines were told to.
var moves atomic.Uint32

// hasCopies says that the build makes them.
const hasCopies = GOOS == "linux" && hasFramePointers

//go:nosplit
func isMoved(gp *g) bool { return !hasCopies || gp.rpt.moved == uint16(moves.Load()) }

// moveAll follows the opening of the plain gate. The goroutines that are running are preempted, as for the collector.
func moveAll() {
	if !hasCopies {
		return
	}
	moves.Add(1)
	lock(&allpLock)
	for _, pp := range allp {
		if pp != nil && pp.status == _Prunning {
			preemptone(pp)
		}
	}
	unlock(&allpLock)
	if mp := getg().m; mp.curg != nil && getg() == mp.g0 && mp.curg.syscallsp == 0 && readgstatus(mp.curg) == _Grunning {
		rptMove(mp.curg)
	}
}

// rptMove moves the frames of gp to their watched copies. The caller is on the system stack, and gp counts as running, so no other thread reads its stack.
func rptMove(gp *g) {
	const most = 4096 // frames: a window would be over before a deeper one is returned to
	if isMoved(gp) {
		return
	}
	gp.rpt.moved = uint16(moves.Load())
	if gp.sched.pc == gp.startpc {
		return
	}
	var u unwinder
	var slot uintptr // that has the frame's pc
	u.init(gp, unwindSilentErrors)
	for n := 0; n < most && u.valid(); n++ {
		frame := &u.frame
		if at := offheap.At[uintptr](slot); at != nil && *at == frame.pc {
			*at = watchedPC(gp, frame.fn, frame.pc, u.calleeFuncID)
		}
		switch {
		case GOARCH == "amd64":
			slot = frame.fp - unsafe.Sizeof(slot)
		case frame.fp > frame.sp:
			slot = frame.sp
		case n == 0:
			slot = uintptr(unsafe.Pointer(&gp.sched.lr))
		default:
			slot = 0
		}
		u.next()
	}
}

// watchedPC returns where a frame of gp is to go on, if it would at pc.
func watchedPC(gp *g, f funcInfo, pc uintptr, callee abi.FuncID) uintptr {
	switch callee {
	case abi.FuncID_sigpanic, abi.FuncID_debugCallV2:
		return pc
	case abi.FuncID_asyncPreempt:
		moved, ok := inOtherCopy(f, copies.Plain, pc)
		if !ok && funcdata(f, copies.FuncData) != nil {
			gp.rpt.moved-- // it may have stopped at a jump that only this copy has
		}
		return moved
	}
	// What follows a call is not the same in both, so the call is looked up.
	moved, _ := inOtherCopy(f, copies.Plain, pc-1)
	return moved + 1
}

// inOtherCopy returns the address that stands for pc, if f is the given copy and the other has that instruction. Otherwise it returns pc.
func inOtherCopy(f funcInfo, from copies.Copy, pc uintptr) (_ uintptr, ok bool) {
	header := (*copies.Header)(funcdata(f, copies.FuncData))
	if !hasCopies || header == nil || f.entryOff != header[from] {
		return pc, false
	}
	offset, ok := copies.Find(uintptr(unsafe.Pointer(header)), from, pc-f.entry())
	if !ok {
		return pc, false
	}
	return f.datap.textAddr(header[1-from]) + offset, true
}

// rptInPlainCopy gives a program, and its profiles, one address for each call, whichever copy made it.
func rptInPlainCopy(f funcInfo, pc uintptr) (inlineUnwinder, inlineFrame) {
	if plain, ok := inOtherCopy(f, copies.Watched, pc); ok {
		f, pc = findfunc(plain), plain
	}
	return newInlineUnwinder(f, pc)
}
