package aim

import "sync/atomic"

// A tuition tracks what steps have cost over their prices while the process had time to spare.
// One that never sleeps gets none: all that it spent would be lost work, and its share of the CPU time is large enough.
type tuition struct {
	sleep  float32 // the share of recent ticks that found it asleep
	spare  atomic.Bool
	paid   atomic.Int64 // as of the last tick
	unpaid atomic.Int64 // likewise
}

// tick is told the excess so far. Start-up is busy in any process, so that of a young one is left to be judged by what follows.
func (t *tuition) tick(excess int64, asleep, young bool) {
	if t.sleep -= t.sleep / sleepMemory; asleep {
		t.sleep += 1.0 / sleepMemory
	}
	switch {
	case young:
	case t.spare.Load():
		t.paid.Store(excess - t.unpaid.Load())
	default:
		t.unpaid.Store(excess - t.paid.Load())
	}
	t.spare.Store(t.sleep > leastSleep)
}

// pays returns its part of the excess so far.
func (t *tuition) pays(excess int64) int64 {
	if t.spare.Load() {
		return excess - t.unpaid.Load()
	}
	return t.paid.Load()
}
