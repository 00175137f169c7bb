package runtime

import "unsafe"

// Go's scheduler calls these only while the plain gate is open.

// rptResume is called when gp is about to run. Go preempts a goroutine
// every 10 ms or so, which bounds the wait for the debts of one whose loops never test their lease.
func rptResume(gp *g) {
	renewLease(gp)
	rptSwitch(gp)
	beginStay(gp)
	switchMeter(gp)
}

// rptSwitch is the part of that which a coroutine needs too.
func rptSwitch(gp *g) {
	if gp.rpt.checker != uintptr(unsafe.Pointer(checkerOf(getg()))) {
		gp.rpt.checker = 0
	}
	rptMove(gp)
}

// rptTakeP is called when a thread gets a P. Its goroutine may be coming from a system call, and have had another.
//
//go:nosplit
func rptTakeP() {
	if gp := getg().m.curg; gp != nil {
		gp.rpt.checker = 0
	}
}

// rptSuspend is called when the thread's goroutine stops running.
func rptSuspend() {
	endStay(getg().m.curg)
	switchMeter(nil)
}

// rptLeaveCall is called at the end of a system call, once the goroutine counts as running. One that has kept its P would not pass the scheduler, and so be left in its plain copies.
//
//go:nosplit
func rptLeaveCall() {
	if gp := getg(); isWide() && !isMoved(gp) {
		systemstack(func() { rptMove(gp) })
	}
}
