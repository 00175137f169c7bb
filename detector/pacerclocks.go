package detector

import "github.com/rpt/rpt/detector/internal/fasttrack"

// Pacer's synchronisation. While time stands still, clocks soon stop changing. A release
// then shares the copy that the last one made, and an acquire sees from the copy's version
// that it has nothing to learn. Both take constant time.

// A version names one state of one thread's clock: Pacer's "version epoch".
type version struct {
	serial uint64 // of the thread; 0 for a clock that mixes several threads'
	number uint64
	lane   int // the thread's place in tables of versions; handed on when it ends
}

// A sharedClock is what an object holds. It is never changed, unless it is a mix, which is not shared.
type sharedClock struct {
	times   []fasttrack.Epoch
	version version
}

type pacerThread struct {
	fasttrack.Timeline
	id      Thread
	version version
	copy    []fasttrack.Epoch // of the clock at that version; nil once the clock has learnt more
	joined  []version         // by lane, the latest that the clock is known to include
}

// sharing is the state of Pacer's synchronisation. The zero value is empty.
type sharing struct {
	threads   map[Thread]*pacerThread
	recent    *pacerThread
	objects   addrMap[sharedClock]
	serials   uint64
	freeLanes []int
	bytes     uintptr // in objects, counting a shared clock once for each
	slow      uint64  // operations that went through a whole clock
}

func (p *pacer) thread(id Thread) *pacerThread {
	if p.recent != nil && p.recent.id == id {
		return p.recent
	}
	t := p.threads[id]
	if t == nil {
		if p.threads == nil {
			p.threads = map[Thread]*pacerThread{}
		}
		p.serials++
		t = &pacerThread{Timeline: fasttrack.TimelineOf(&p.f.linked, fasttrack.Thread(id)), id: id, version: version{serial: p.serials, lane: len(p.threads)}}
		if last := len(p.freeLanes) - 1; last >= 0 {
			t.version.lane, p.freeLanes = p.freeLanes[last], p.freeLanes[:last]
		}
		p.threads[id] = t
	}
	p.recent = t
	return t
}

func (p *pacer) synchronise(e *Event) {
	switch e.Op {
	case OpAcquire, OpLock:
		if object := p.objects.values[e.Addr]; object != nil {
			p.acquire(p.thread(e.Thread), object)
		}
	case OpRelease:
		p.store(p.objects.at(e.Addr), p.share(p.thread(e.Thread)))
	case OpMerge, OpUnlock:
		p.merge(p.thread(e.Thread), p.objects.at(e.Addr))
	case OpExchange:
		t, object := p.thread(e.Thread), p.objects.at(e.Addr)
		held := *object
		p.store(object, p.share(t))
		p.acquire(t, &held)
	case OpFork:
		p.replay.synchronise(e)
		p.thread(Thread(e.Addr)).copy = nil
	case OpJoin, OpAcquireAll:
		p.replay.synchronise(e)
		p.thread(e.Thread).copy = nil
	case OpEnd:
		p.freeLanes = append(p.freeLanes, p.thread(e.Thread).version.lane)
		delete(p.threads, e.Thread)
		p.recent = nil
		p.replay.synchronise(e)
	case OpFree:
		p.replay.synchronise(e)
		p.objects.prune(e.Addr, e.Addr+e.Size, func(_ uint64, object *sharedClock) bool {
			p.store(object, sharedClock{})
			return true
		})
	}
}

func (p *pacer) store(object *sharedClock, c sharedClock) {
	p.bytes += bytesOf(c.times) - bytesOf(object.times)
	*object = c
}

// share ends t's epoch and returns its clock, copying it only if it has changed.
func (p *pacer) share(t *pacerThread) sharedClock {
	times := t.Times()
	slot, ok := t.Slot()
	ticked := ok && (slot >= len(t.copy) || t.copy[slot] != times[slot])
	if t.copy == nil || ticked {
		p.slow++
		t.copy = append([]fasttrack.Epoch{}, times...)
		t.version.number++
	}
	t.EndEpoch()
	return sharedClock{t.copy, t.version}
}

// includes reports whether t's clock is at least c, by its version if that can tell.
func (p *pacer) includes(t *pacerThread, c *sharedClock) bool {
	v := c.version
	if v.serial == t.version.serial {
		return true
	}
	if v.serial != 0 && v.lane < len(t.joined) {
		if seen := t.joined[v.lane]; seen.serial == v.serial && seen.number >= v.number {
			return true
		}
	}
	p.slow++
	for slot, e := range c.times {
		if e != 0 && !t.Knows(slot, e) {
			return false
		}
	}
	t.note(v)
	return true
}

// maxLanes bounds a thread's table of versions. Threads in later lanes take the slow path.
const maxLanes = 256

// note records that t's clock includes v.
func (t *pacerThread) note(v version) {
	if v.serial == 0 || v.lane >= maxLanes {
		return
	}
	for len(t.joined) <= v.lane {
		t.joined = append(t.joined, version{})
	}
	t.joined[v.lane] = v
}

func (p *pacer) acquire(t *pacerThread, c *sharedClock) {
	if p.includes(t, c) {
		return
	}
	t.Learn(c.times)
	t.copy = nil
	t.note(c.version)
}

func (p *pacer) merge(t *pacerThread, object *sharedClock) {
	if p.includes(t, object) { // as when t holds the mutex
		p.store(object, p.share(t))
		return
	}
	mix := object.times
	if object.version.serial != 0 || len(mix) < len(t.Times()) {
		mix = make([]fasttrack.Epoch, max(len(mix), len(t.Times())))
		copy(mix, object.times)
	}
	raise(mix, t.Times())
	p.store(object, sharedClock{times: mix})
	t.EndEpoch()
}

func raise(into, from []fasttrack.Epoch) {
	for i, e := range from {
		into[i] = max(into[i], e)
	}
}
