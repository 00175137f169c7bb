package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/aim"
)

// A bell wakes one of our threads. Ringing it never blocks.
type bell struct {
	state atomic.Int32
	note  note
}

const (
	bellQuiet = iota
	bellRung
	bellAwaited
)

func (b *bell) ring() {
	if b.state.Load() != bellRung && b.state.Swap(bellRung) == bellAwaited {
		notewakeup(&b.note)
	}
}

// wait returns when the bell has rung since the last wait, or after the timeout. -1 is no timeout.
func (b *bell) wait(nanoseconds int64) {
	if b.state.CompareAndSwap(bellQuiet, bellAwaited) {
		if !notetsleep(&b.note, nanoseconds) && !b.state.CompareAndSwap(bellAwaited, bellQuiet) {
			notetsleep(&b.note, -1) // it rang just now, and the wake-up is on its way
		}
		noteclear(&b.note)
	}
	b.state.Store(bellQuiet)
}

// Any part may wake the reporter or the waker.
var (
	reporterAlarm struct {
		bell bell
		time atomic.Int64 // when it will wake by itself; 0 while it is awake
	}
	wakerBell bell
)

const (
	tick  = aim.Tick // the nanoseconds that a finding may wait
	never = 1<<63 - 1
)

// wakeReporterBy is called after work for the reporter has been put where its nextRound looks.
func wakeReporterBy(time int64) {
	if time < reporterAlarm.time.Load() {
		reporterAlarm.bell.ring()
	}
}
