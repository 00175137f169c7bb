package runtime

import "sync/atomic"

// With a control file, the reporter looks at it and at the files that it names. Once they have changed and then
// stood still for one interval, a goroutine applies them (see process_control.go). So a file that is being written is left alone.
var polled struct {
	paths         [3][]byte // the control file's first; the reporter's turn guards them
	seen, handled [3]fileHash
	next          int64

	stable atomic.Uint64 // the control file's hash, when the goroutine was woken
	expiry atomic.Int64  // of its options, or 0
	due    atomic.Bool
	errand
}

const pollInterval = 500e6

func isControlDue() bool { return polled.due.Load() }

func pollFiles() {
	now := nanotime()
	if paths.Control == "" || now < pollDue() {
		return
	}
	due := false
	if expiry := polled.expiry.Load(); expiry != 0 && now >= expiry {
		due = polled.expiry.CompareAndSwap(expiry, 0)
	}
	if now >= polled.next {
		var hashes [3]fileHash
		for i := range hashes {
			hashes[i] = hashFile(polled.paths[i])
		}
		if hashes == polled.seen && hashes != polled.handled {
			polled.handled, due = hashes, true
			polled.stable.Store(uint64(hashes[0]))
		}
		polled.seen, polled.next = hashes, now+pollInterval
	}
	if due {
		polled.due.Store(true)
		wakerBell.ring()
	}
}

// pollDue returns when pollFiles next has work.
func pollDue() int64 {
	if paths.Control == "" || reporter.exiting.Load() {
		return never
	}
	if expiry := polled.expiry.Load(); expiry != 0 {
		return min(expiry, polled.next)
	}
	return polled.next
}
