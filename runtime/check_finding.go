package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/printer"
)

// A finding is a race that waits for the reporter. Turning stacks into names takes too long for the thread that found it.
type finding struct {
	race       live.Race
	allocation allocation
	count      int64   // occurrences with the same two stacks
	engine     uintptr // retained, for the stacks; 0 if those are the aimed window's
}

func (f *finding) pair() uint64 {
	return uint64(f.race.Current.Context)<<32 | uint64(f.race.Previous.Context)
}

// pairSlot hashes a pair of stacks to 10 bits.
func pairSlot(pair uint64) uint64 { return pair * 0x9e3779b97f4a7c15 >> 54 }

type findingQueue struct {
	added, taken atomic.Int64
	latest       [1 << 10]int64 // by pairSlot: its place in the queue
	ring         [512]finding
	lock         mutex
	serial       uint32 // of the latest finding's engine
}

var findings findingQueue

// serialOf returns 0 for no engine.
func serialOf(e *live.Engine) uint32 {
	if e == nil {
		return 0
	}
	return e.Serial()
}

// add queues a race that e found, or the aimed window if e is nil. If there is no room it waits, or under a budget only counts the race.
func (q *findingQueue) add(e *live.Engine, r live.Race) {
	for f := (finding{r, allocationOf(e, uintptr(r.Addr)), 1, uintptr(unsafe.Pointer(e))}); !q.offer(e, &f); usleep(50) {
		if !control.patient || control.stopped {
			counters[printer.RateLimited].Add(1)
			return
		}
	}
	if uintptr(r.Addr) == crash.faulty.Load() {
		crash.met.Store(true)
	}
}

func (q *findingQueue) offer(e *live.Engine, f *finding) (ok bool) {
	const size = int64(len(q.ring))
	lock(&q.lock)
	added, taken, latest := q.added.Load(), q.taken.Load(), &q.latest[pairSlot(f.pair())]
	// The reporter is soon needed if the queue fills, or keeps several engines alive.
	urgent := added-taken >= size/4 || serialOf(e) != q.serial || tuning.HaltOnError
	if same := &q.ring[*latest%size]; *latest >= taken && same.engine == f.engine && same.pair() == f.pair() {
		same.count++
		ok, urgent = true, false
	} else if ok = added-taken < size; ok {
		if e != nil {
			e.Retain()
		}
		q.ring[added%size], *latest, q.serial = *f, added, serialOf(e)
		q.added.Add(1)
	}
	unlock(&q.lock)
	if urgent {
		reporterAlarm.bell.ring()
	} else if added == taken {
		wakeReporterBy(nanotime() + tick)
	}
	return ok
}

// take returns the oldest finding, which must exist.
func (q *findingQueue) take() finding {
	lock(&q.lock)
	f := &q.ring[(q.taken.Add(1)-1)%int64(len(q.ring))]
	oldest := *f
	f.engine = 0
	unlock(&q.lock)
	return oldest
}

func (q *findingQueue) waiting() int64 {
	taken := q.taken.Load()
	return q.added.Load() - taken
}
