//go:build unix

package runtime

import (
	"sync/atomic"
	"unsafe"
)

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
	if reporter.exiting.Load() {
		return
	}
	signalled.Store(true)
	reporter.exiting.Store(true)
	request := reporter.requested.Add(1)
	if GOOS == "linux" { // elsewhere waking a thread takes a lock, and the reporter's next tick has to do
		reporter.bell.ring()
	}
	for start := nanotime(); reporter.served.Load() < request && !reporter.failed.Load() && nanotime()-start < signalPatience; {
		usleep(200)
	}
}

const signalPatience = 1e9

// firstSignal is when rptPassSignal was first called, in milliseconds. It is never 0 after that.
var firstSignal atomic.Uint32

// rptPassSignal sends a deadly signal on to another thread, if waiting for the summary on this one
// could hold the summary up: it is one of ours, or may have a lock. It reports whether it did.
//
//rpt:nowritebarrierrec
func rptPassSignal(sig uint32, interrupted *g) bool {
	mp, now := getg().m, uint32(nanotime()/1e6)|1
	firstSignal.CompareAndSwap(0, now)
	// Go does not count the engine's locks, which are taken on the system stack.
	locked := mp.locks != 0 || interrupted == mp.g0 && mp.p != 0
	if !started || !locked && !isOurs(uintptr(unsafe.Pointer(mp))) || now-firstSignal.Load() > signalPatience/1e6 {
		return false
	}
	raiseproc(sig)
	usleep(100) // this thread blocks the signal until the handler returns
	return true
}
