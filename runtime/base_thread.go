package runtime

import "sync/atomic"

// startThread runs body, which must never return, on a new system thread.
func startThread(body func()) {
	systemstack(func() {
		lock(&sched.lock)
		ourThreads.ids[ourThreads.count.Load()] = sched.mnext
		ourThreads.count.Add(1)
		id := mReserveID()
		// The thread will never run a goroutine, so it must not stand in the way of "all goroutines are asleep".
		// Were it to say so itself, it might be the one to find the deadlock, and then wait for its own work.
		sched.nmsys++
		unlock(&sched.lock)
		newm(body, nil, id)
	})
}

// ourThreads lists the reporter, the two writers and the waker.
// Each is listed before it starts, since a signal can reach it before its body runs.
var ourThreads struct {
	count atomic.Int32
	ids   [4]int64
}

// rptFewThreads reports whether the program is within its limit on threads, which ours do not count against. sched.lock is held.
func rptFewThreads() bool {
	return mcount()-int32(extraMInUse.Load())-int32(extraMLength.Load())-ourThreads.count.Load() <= sched.maxmcount
}

func isOurs(mp *m) bool {
	for _, id := range ourThreads.ids[:ourThreads.count.Load()] {
		if id == mp.id {
			return true
		}
	}
	return false
}

// await polls until done reports true. It gives up when progress has not changed for patience nanoseconds.
func await(patience int64, progress *atomic.Int64, done func() bool) bool {
	last, start := progress.Load(), nanotime()
	for !done() {
		now := nanotime()
		switch current := progress.Load(); {
		case current != last:
			last, start = current, now
		case now-start > patience:
			return false
		case now-start < 50e3:
			osyield()
		default:
			usleep(50)
		}
	}
	return true
}
