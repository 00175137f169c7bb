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

	lock   mutex
	parked uintptr // its g
}

// apiNotify starts notify in a goroutine once for each race, past and future. It is called at most once.
func apiNotify(notify func()) {
	go heraldMain(notify)
	startWaker()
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

// takeHerald adds the herald to list, if it is parked and has something to tell.
func takeHerald(list *gList) {
	lock(&herald.lock)
	if gp := offheap.At[g](herald.parked); gp != nil && untold() {
		herald.parked = 0
		list.push(gp)
	}
	unlock(&herald.lock)
}
