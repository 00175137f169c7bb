package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// The herald is a system goroutine that tells the program's listeners of each new race.
var herald struct {
	started atomic.Bool
	told    atomic.Int32
	bell    bell
	putOff  atomic.Int32 // 1 if Go's test for a deadlock is to be made again

	lock   mutex
	parked uintptr // its g
}

// apiNotify starts notify in a goroutine once for each race, past and future. It is called at most once.
func apiNotify(notify func()) {
	go heraldMain(notify)
	startThread(wakeHerald)
	herald.started.Store(true)
}

func heraldMain(notify func()) {
	for {
		lock(&herald.lock)
		if untold() {
			herald.told.Add(1)
			unlock(&herald.lock)
			go notify()
			continue
		}
		herald.parked = uintptr(unsafe.Pointer(getg()))
		goparkunlock(&herald.lock, waitReasonZero, traceBlockSystemGoroutine, 1)
	}
}

func untold() bool { return herald.told.Load() < reports.known.Load() }

// announce tells the herald of a new race.
func announce() { herald.bell.ring() }

// wakeHerald is a thread that wakes the herald, as sysmon wakes the goroutine that forces collections.
// The reporter cannot: that may start a thread, and so sweep, and so wait for a lock that a thread holds while it waits for the reporter.
func wakeHerald() {
	for {
		herald.bell.wait(-1)
		asleep := herald.putOff.Swap(0) != 0
		if asleep {
			rptFlush()
		}
		lock(&herald.lock)
		gp := offheap.At[g](herald.parked)
		herald.parked = 0
		unlock(&herald.lock)
		if gp != nil {
			var list gList
			list.push(gp)
			injectglist(&list)
		}
		if asleep {
			lock(&sched.lock)
			checkdead()
			unlock(&sched.lock)
		}
	}
}

// rptMayNotify is called, with sched.lock held, when no thread runs a goroutine. That is no deadlock
// while a race is on its way to a listener, which may wake the others. It then has the test made again later.
func rptMayNotify() bool {
	if !herald.started.Load() || (reporter.failed.Load() || !reporting()) && !untold() {
		return false
	}
	herald.putOff.Store(1)
	herald.bell.ring()
	return true
}
