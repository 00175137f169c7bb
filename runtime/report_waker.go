package runtime

import "sync/atomic"

// The waker is a thread that makes goroutines runnable, as sysmon does: those whose holds are over, and the notifier.
// The reporter cannot: that may start a thread, and so sweep, and so wait for a lock that a thread holds while it waits for the reporter.
var waker struct {
	started bool
	putOff  atomic.Int32 // 1 if Go's test for a deadlock is to be made again
}

// startWaker must not be called twice at once.
func startWaker() {
	if !waker.started {
		waker.started = true
		startThread(wakerMain)
	}
}

func wakerMain() {
	for {
		putOff := waker.putOff.Swap(0) != 0
		var list gList
		wait := takeSleepers(&list)
		takeNotifier(&list)
		injectglist(&list)
		if putOff {
			lock(&sched.lock)
			checkdead()
			unlock(&sched.lock)
		}
		wakerBell.wait(wait)
	}
}

// rptMayWake is called, with sched.lock held, when no thread runs a goroutine. That is no deadlock while one is held,
// nor while a race is on its way to a listener, which may wake the others. The test is then made again after the reporter's next round.
func rptMayWake() bool {
	if holds.count.Load() > 0 {
		return true // the goroutine will run, and the test follows if it blocks
	}
	if !notifier.started.Load() || (reporter.failed.Load() || !reporting()) && !untold() {
		return false
	}
	waker.putOff.Store(1)
	reporterAlarm.bell.ring()
	return true
}

// retestDeadlock is called when the reporter has no more to do for now.
func retestDeadlock() {
	if waker.putOff.Load() != 0 {
		wakerBell.ring()
	}
}
