//go:build unix

package runtime

import "sync/atomic"

// signalPatience is the nanoseconds by which the summary may delay a death by signal.
const signalPatience = 1e9

var deadly struct {
	first   atomic.Uint32 // when the first such signal came, in milliseconds; never 0 after that
	awaited atomic.Int32  // 1 once a handler has asked for the summary
}

// patienceLeft reports whether a deadly signal may still wait. Its first call starts the clock.
func patienceLeft() bool {
	now := uint32(nanotime()/1e6) | 1
	deadly.first.CompareAndSwap(0, now)
	return int32(now-deadly.first.Load()) < signalPatience/1e6
}

// rptPassSignal reports whether this thread is to go on in spite of a deadly signal, because another will die of it.
// The signal is sent on if waiting for the summary here could hold that up: the thread is one of ours, or may have a lock.
// It is dropped if an earlier one is waiting, which would have ended a plain program already.
//
//rpt:nowritebarrierrec
func rptPassSignal(sig uint32, interrupted *g) bool {
	if !started || !patienceLeft() {
		return false
	}
	mp := getg().m
	// Go does not count the engine's locks, which are taken on the system stack.
	locked := mp.locks != 0 || interrupted == mp.g0 && mp.p != 0
	locked = locked || programWrites() && mp.curg != nil && mp.curg.syscallsp != 0 // it may have the turn at a stream
	if (locked || isOurs(mp)) && signalled.Load() == 0 {
		raiseproc(sig)
		usleep(100) // this thread blocks the signal until the handler returns
		return true
	}
	return signalled.Swap(1) != 0
}

// rptSignalled is called before the process dies of a signal that the program does not handle, such as SIGTERM.
//
//go:nosplit
func rptSignalled() {
	if gp := getg(); started && gp != nil && gp.m != nil && gp == gp.m.gsignal {
		summariseInHandler()
	}
}

// summariseInHandler takes no lock and waits only so long, in case the reporter is stuck.
//
//rpt:nowritebarrierrec
func summariseInHandler() {
	if deadly.awaited.Swap(1) != 0 {
		return // Go raises the signal again, to die of it
	}
	signalled.Store(1)
	reporter.exiting.Store(true)
	request := reporter.requested.Add(1)
	if handlersCanRing {
		reporterAlarm.bell.ring()
	}
	for (reporter.served.Load() < request || recordsPending() || coveragePending()) && !reporter.failed.Load() && patienceLeft() {
		usleep(200)
	}
}
