package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
)

// The reporter is the thread that turns findings into reports, writes summaries, and keeps time for aiming.
var reporter struct {
	requested atomic.Int64 // flushes
	served    atomic.Int64
	bell      bell
	exiting   atomic.Bool
	failed    atomic.Bool
	busy      atomic.Int32 // 1 while a thread works on the reporter's state
	m         uintptr
}

// tick is the nanoseconds that a finding may wait.
const tick = aim.Tick

//rpt:nowritebarrierrec
func reporterMain() {
	reporter.m = uintptr(unsafe.Pointer(getg().m))
	for {
		request, exiting := reporter.requested.Load(), reporter.exiting.Load()
		for !takeTurn() {
			usleep(100)
		}
		if exiting && signalled.Load() != 0 {
			stop()
		}
		if findings.waiting() > 0 {
			cpu := threadTime()
			reportFindings()
			chargeReporting(threadTime() - cpu)
		}
		if exiting {
			finish()
		} else {
			tickAiming()
			checkPeriod()
			detachIdle()
		}
		reporter.busy.Store(0)
		recorder.flush(false)
		if request != reporter.served.Load() {
			textOutput.flush()
			jsonOutput.flush()
			reporter.served.Store(request)
		}
		reporter.bell.wait(tick)
	}
}

func takeTurn() bool { return reporter.busy.Load() == 0 && reporter.busy.CompareAndSwap(0, 1) }

// reporting reports whether a race may be found but not yet known. To miss none, look at later stages afterwards.
func reporting() bool { return findings.waiting() > 0 || reporter.busy.Load() != 0 }

// reportFindings empties the queue of what it holds now.
func reportFindings() {
	for range findings.waiting() {
		f := findings.take()
		report(&f)
		offheap.At[live.Engine](f.engine).Release()
	}
}

// flushHere is rptFlush on the caller's own thread. Package testing asks several times
// for each subtest, and waking the reporter would take longer than most of those do.
func flushHere() {
	mine := false
	await(30e9, &findings.taken, func() bool {
		mine = takeTurn()
		return mine || reporter.failed.Load()
	})
	if mine {
		reportFindings()
		reporter.busy.Store(0)
		textOutput.flush()
		jsonOutput.flush()
	}
}

// rptFlush returns when every race that was found before the call is written.
func rptFlush() {
	if !started {
		return
	}
	request := reporter.requested.Add(1)
	reporter.bell.ring()
	await(30e9, &findings.taken, func() bool { return reporter.served.Load() >= request || reporter.failed.Load() })
}

// rptFault is called when Go's runtime is about to crash. If the reporter is the cause,
// it switches the detector off and never returns, so the program goes on.
//
//go:nosplit
func rptFault(why string) {
	if uintptr(unsafe.Pointer(getg().m)) == reporter.m {
		systemstack(func() { giveUp(why) })
	}
}

func giveUp(why string) {
	if !reporter.failed.Load() {
		// The message comes first, since an exit waits only until the flag is set.
		warn("the race detector failed and is now off; the program goes on: ", why)
		reporter.failed.Store(true)
		stop()
	}
	for {
		usleep(1e9)
	}
}
