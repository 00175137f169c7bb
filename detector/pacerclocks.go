package detector

// Pacer's synchronisation. While time stands still, clocks soon stop changing. A release
// then shares the copy that the last one made, and an acquire sees from the copy's version
// that it has nothing to learn. Both take constant time.

// A version names one state of one thread's clock: Pacer's "version epoch".
type version struct {
	serial uint64 // of the thread; 0 for a clock that mixes several threads'
	number uint64
	index  int // the thread's place in tables of versions; handed on when it ends
}

// A sharedClock is what an object holds. It is never changed, unless it is a mix, which is not shared.
type sharedClock struct {
	times   clock
	version version
}

type pacerThread struct {
	*thread
	version version
	copy    clock     // of the clock at that version; nil once the clock has learnt more
	joined  []version // by index, the latest that the clock is known to include
}

// sharing is the state of Pacer's synchronisation. The zero value is empty.
type sharing struct {
	threads     map[Thread]*pacerThread
	recent      *pacerThread
	objects     addrMap[sharedClock]
	serials     uint64
	freeIndexes []int
	bytes       uintptr // in threads and objects, counting a shared clock once for each
	slow        uint64  // operations that went through a whole clock
}

// memory returns about the bytes that s takes.
func (s *sharing) memory() uintptr {
	entries := uintptr(len(s.threads) + s.objects.entries())
	return s.bytes + entries*(addrMapOverhead+sizeOf[sharedClock]())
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
		t = &pacerThread{thread: p.f.thread(id), version: version{serial: p.serials, index: len(p.threads)}}
		if last := len(p.freeIndexes) - 1; last >= 0 {
			t.version.index, p.freeIndexes = p.freeIndexes[last], p.freeIndexes[:last]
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
		p.setCopy(p.thread(Thread(e.Addr)), nil)
	case OpJoin, OpAcquireAll:
		p.replay.synchronise(e)
		p.setCopy(p.thread(e.Thread), nil)
	case OpEnd:
		t := p.thread(e.Thread)
		p.freeIndexes = append(p.freeIndexes, t.version.index)
		p.bytes -= bytesOf(t.joined) + bytesOf(t.copy)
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

func (s *sharing) setCopy(t *pacerThread, c clock) {
	s.bytes += bytesOf(c) - bytesOf(t.copy)
	t.copy = c
}

// share ends t's epoch and returns its clock, copying it only if it has changed.
func (p *pacer) share(t *pacerThread) sharedClock {
	ticked := t.slot != noSlot && !t.copy.knows(t.slot, t.clock[t.slot])
	if t.copy == nil || ticked {
		p.slow++
		p.setCopy(t, append(clock{}, t.clock...))
		t.version.number++
	}
	t.endEpoch()
	return sharedClock{t.copy, t.version}
}

// includes reports whether t's clock is at least c, by its version if that can tell.
func (p *pacer) includes(t *pacerThread, c *sharedClock) bool {
	v := c.version
	if v.serial == t.version.serial {
		return true
	}
	if v.serial != 0 && v.index < len(t.joined) {
		if seen := t.joined[v.index]; seen.serial == v.serial && seen.number >= v.number {
			return true
		}
	}
	p.slow++
	for slot, e := range c.times {
		if e != 0 && !t.clock.knows(int32(slot), e) {
			return false
		}
	}
	p.note(t, v)
	return true
}

// maxIndexes bounds a thread's table of versions. Threads with later indexes take the slow path.
const maxIndexes = 256

// note records that t's clock includes v.
func (s *sharing) note(t *pacerThread, v version) {
	if v.serial == 0 || v.index >= maxIndexes {
		return
	}
	for len(t.joined) <= v.index {
		s.bytes -= bytesOf(t.joined)
		t.joined = append(t.joined, version{})
		s.bytes += bytesOf(t.joined)
	}
	t.joined[v.index] = v
}

func (p *pacer) acquire(t *pacerThread, c *sharedClock) {
	if p.includes(t, c) {
		return
	}
	p.f.join(&t.clock, c.times)
	p.setCopy(t, nil)
	p.note(t, c.version)
}

func (p *pacer) merge(t *pacerThread, object *sharedClock) {
	if p.includes(t, object) { // as when t holds the mutex
		p.store(object, p.share(t))
		return
	}
	mix := object.times
	if object.version.serial != 0 || len(mix) < len(t.clock) {
		mix = make(clock, max(len(mix), len(t.clock)))
		copy(mix, object.times)
	}
	mix.raise(t.clock)
	p.store(object, sharedClock{times: mix})
	t.endEpoch()
}
