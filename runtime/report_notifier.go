package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// The notifier is a system goroutine that tells the program's listeners of each new race.
var notifier struct {
	started atomic.Bool
	told    atomic.Int32

	lock   mutex
	parked uintptr // its g
}

func notifierMain(notify func()) {
	for {
		lock(&notifier.lock)
		if untold() {
			notifier.told.Add(1)
			unlock(&notifier.lock)
			go notify()
			continue
		}
		notifier.parked = uintptr(unsafe.Pointer(getg()))
		goparkunlock(&notifier.lock, waitReasonZero, traceBlockSystemGoroutine, 1)
	}
}

func untold() bool { return notifier.told.Load() < reports.known.Load() }

// takeNotifier adds the notifier to list, if it is parked and has something to tell.
func takeNotifier(list *gList) {
	lock(&notifier.lock)
	if gp := offheap.At[g](notifier.parked); gp != nil && untold() {
		notifier.parked = 0
		list.push(gp)
	}
	unlock(&notifier.lock)
}
