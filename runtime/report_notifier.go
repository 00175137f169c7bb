package runtime

import (
	"sync/atomic"
)

// The notifier is a system goroutine that tells the program's listeners of each new race.
var notifier struct {
	started atomic.Bool
	told    atomic.Int32
	errand
}

func notifierMain(notify func()) {
	for {
		notifier.await(untold)
		notifier.told.Add(1)
		go notify()
	}
}

func untold() bool { return notifier.told.Load() < reports.known.Load() }
