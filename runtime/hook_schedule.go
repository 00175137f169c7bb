package runtime

// Go's scheduler calls these only while the plain gate is open.

// rptResume is called when gp is about to run. Go preempts a goroutine
// every 10 ms or so, which bounds the wait for the debts of one whose loops never test their lease.
func rptResume(gp *g) {
	renewLease(gp)
	rptMove(gp)
	beginStay(gp)
	switchMeter(gp)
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
