package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
)

// The reporter is the thread that turns findings into reports, writes summaries, and keeps time for aiming.
var reporter struct {
	requested atomic.Int64 // flushes
	served    atomic.Int64
	window    uint32 // the number of the latest, at its last round
	starved   bool   // it has said that there is no memory
	exiting   atomic.Bool
	failed    atomic.Bool
	busy      atomic.Int32 // 1 while a thread works on the reporter's state
	m         uintptr
}

//rpt:nowritebarrierrec
func reporterMain() {
	reporter.m = uintptr(unsafe.Pointer(getg().m))
	for {
		reporterAlarm.time.Store(0)
		request, exiting := reporter.requested.Load(), reporter.exiting.Load()
		for !takeTurn() {
			usleep(100)
		}
		again := round(exiting)
		reporter.busy.Store(0)
		reporter.served.Store(request)
		retestDeadlock()

		// Work that came before the alarm was set has not rung, so look for it once more.
		reporterAlarm.time.Store(nextRound(again))
		if alarm := min(reporterAlarm.time.Load(), nextRound(again)); alarm == never {
			reporterAlarm.bell.wait(-1)
		} else {
			reporterAlarm.bell.wait(max(alarm-nanotime(), 0))
		}
	}
}

// round does what is due, and reports whether there is likely to be more in a tick.
func round(exiting bool) (again bool) {
	if exiting && signalled.Load() != 0 {
		stop()
	}
	if refused.Load() && !reporter.starved {
		reporter.starved = true
		stop()
		sendNotice(&reports.buffer, refusal)
	}
	if findings.waiting() > 0 {
		again = true // a race that keeps happening is not to wake the reporter each time
		cpu := threadTime()
		reportFindings()
		chargeReporting(threadTime() - cpu)
	}
	if exiting {
		finish()
	} else {
		tickAiming()
		checkPeriod()
		pollFiles()
		detachIdle()
	}
	if reporter.starved {
		engines.system.Trim()
	}
	flushTrace(false)
	pumpCoverage()
	if number := window.number.Load(); number != reporter.window {
		reporter.window, again = number, true // nor is each of many short windows
	}
	return again
}

// nextRound returns when the reporter has to wake. While the program is idle, that is only for the next summary.
func nextRound(again bool) int64 {
	now := nanotime()
	lockControl()
	next := min(aimingDue(now), pollDue())
	if length := tuning.Period; length > 0 && !reporter.exiting.Load() {
		next = min(next, period.start+length)
	}
	again = again || anyStale()
	unlockControl()
	if again || findings.waiting() > 0 || recorder.enabled || !handlersCanRing {
		next = min(next, now+tick)
	}
	return next
}

// handlersCanRing says that no signal handler needs the reporter to wake by itself. On most systems waking a thread takes a lock.
const handlersCanRing = GOOS == "linux" || GOOS == "android" || GOOS == "windows"

func takeTurn() bool { return reporter.busy.Load() == 0 && reporter.busy.CompareAndSwap(0, 1) }

// inTurn changes what only the reporter reads. It cannot be preempted meanwhile, since a hook may be waiting for the reporter.
func inTurn(change func()) {
	systemstack(func() {
		for !takeTurn() {
			if reporter.failed.Load() {
				return
			}
			usleep(100)
		}
		change()
		reporter.busy.Store(0)
	})
}

// reporting reports whether a race may be found but not yet known. To miss none, look at later stages afterwards.
func reporting() bool { return findings.waiting() > 0 || reporter.busy.Load() != 0 }

// reportFindings empties the queue of what it holds now.
func reportFindings() {
	for range findings.waiting() {
		f := findings.take()
		report(&f)
		if f.engine != 0 {
			offheap.At[live.Engine](f.engine).Release()
		}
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
		flushRecords()
	}
}

// rptFlush returns when every race that was found before the call is written.
func rptFlush() {
	if started {
		awaitRound()
		flushRecords()
	}
}

// flushAll waits for all output before the process ends. Coverage gets what is left of a second.
func flushAll(pump func()) {
	deadline := nanotime() + writePatience
	flushRecords()
	await(writePatience, &jsonOutput.coverage.done, func() bool {
		pump()
		return !coveragePending() || nanotime() > deadline
	})
}

// awaitRound returns when the reporter has done what was due before the call.
func awaitRound() {
	request := reporter.requested.Add(1)
	reporterAlarm.bell.ring()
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
		retestDeadlock()
	}
	for {
		usleep(1e9)
	}
}

func flushTrace(final bool) {
	recorder.flush(final)
	if recorder.failed.Load() {
		recorder.failed.Store(false)
		sendNotice(&reports.buffer, "cannot write to ", recorder.path, ": the trace ends here")
	}
}
