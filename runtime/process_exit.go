package runtime

import "github.com/rpt/rpt/internal/linked/options"

// rptExit is called when main returns or the program calls Exit. It returns the status to exit with.
func rptExit(status int) int {
	if !started {
		return status
	}
	if status == 0 && tuning.Mode != options.Off {
		linger(nanotime() + tuning.ExitSleep)
	}
	systemstack(func() {
		awaitCrash()
		schedEnableUser(false) // goroutines that exit would have cut short get no extra time to run
		rptCrash()
	})
	if status == 0 && reports.seen.Load() > 0 {
		return int(tuning.ExitCode)
	}
	return status
}

// linger gives the goroutines that are left a chance to race, as -race does. It ends early if none can run before the deadline.
func linger(deadline int64) {
	const step, systemCall = 1e6, 10e6 // a call that takes longer is taken to block
	for lastBusy := nanotime(); nanotime() < deadline && getg().bubble == nil; timeSleep(step) {
		running, inCall := otherGoroutines()
		if now := nanotime(); running || holds.count.Load() > 0 || timerIsDue(deadline) {
			lastBusy = now
		} else if now-lastBusy > step/2 && !inCall || now-lastBusy > systemCall {
			return
		}
	}
}

// timerIsDue reports whether one will fire before the deadline. Go's own answer counts stopped timers too, such as those of cancelled contexts.
func timerIsDue(deadline int64) (due bool) {
	lock(&allpLock)
	for _, pp := range allp {
		if pp == nil || due {
			continue
		}
		pp.timers.lock()
		for i := 0; i < len(pp.timers.heap) && !due; i++ {
			t := pp.timers.heap[i].timer
			t.lock()
			due = t.state&timerZombie == 0 && t.when > 0 && t.when < deadline && !isHousekeeping(t)
			t.unlock()
		}
		pp.timers.unlock()
	}
	unlock(&allpLock)
	return due
}

// isHousekeeping reports whether t only wakes Go's scavenger or tracer, which run none of the program's code.
func isHousekeeping(t *timer) bool {
	switch t.arg.(type) {
	case *scavengerState, *wakeableSleep:
		return true
	}
	return false
}

// otherGoroutines reports whether another goroutine of the program can run, and whether one is in a system call.
func otherGoroutines() (running, inCall bool) {
	self := getg()
	forEachG(func(gp *g) {
		if status := readgstatus(gp) &^ _Gscan; gp != self && !isSystemGoroutine(gp, false) {
			running = running || status == _Grunnable || status == _Grunning || status == _Gpreempted
			inCall = inCall || status == _Gsyscall
		}
	})
	return running, inCall
}

// rptCrash is called before a panic or a fatal error ends the program.
//
//go:nosplit
func rptCrash() {
	if started {
		systemstack(func() {
			stop()
			reporter.exiting.Store(true)
			awaitRound()
			flushAll(func() {}) // the reporter does the pumping
			for signalled.Load() != 0 {
				usleep(1000) // a signal came first, and decides how the process ends
			}
			crash.passed.Store(true)
		})
	}
}

// rptLeaveLibrary is called when a call from C returns. A C host may exit at any time after that without telling us.
func rptLeaveLibrary() {
	if started && (islibrary || isarchive) && getg().m.ncgo == 0 && unreported() {
		systemstack(flushHere)
	}
}

// unreported reports whether a race may be on its way out.
func unreported() bool { return reporting() || recordsPending() }
