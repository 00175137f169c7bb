package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// The waker is a thread that makes goroutines runnable, as sysmon does: those whose holds are over, and those with an errand.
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
		notifier.take(&list, untold)
		polled.take(&list, isControlDue)
		injectglist(&list)
		if putOff {
			lock(&sched.lock)
			checkdead()
			unlock(&sched.lock)
		}
		wakerBell.wait(wait)
	}
}

// An errand is the work of a system goroutine, for what our threads may not do: to allocate, or to start goroutines.
type errand struct {
	lock   mutex
	parked uintptr // its g
}

// await is called by that goroutine. Whoever makes the work due rings the waker's bell.
func (e *errand) await(due func() bool) {
	for lock(&e.lock); !due(); lock(&e.lock) {
		e.parked = uintptr(unsafe.Pointer(getg()))
		goparkunlock(&e.lock, waitReasonZero, traceBlockSystemGoroutine, 1)
	}
	unlock(&e.lock)
}

// take adds the goroutine to list, if it is parked and has work.
func (e *errand) take(list *gList, due func() bool) {
	lock(&e.lock)
	if gp := offheap.At[g](e.parked); gp != nil && due() {
		e.parked = 0
		list.push(gp)
	}
	unlock(&e.lock)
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
