package detector

const noSlot = -1

// djit shares no state or rule with FastTrack, so that each is a check on the other.
type djit struct {
	options Options
	stats   Stats
	djitState
}

type djitState struct {
	threads map[Thread]*djitThread
	slots   []djitSlot
	words   addrMap[[]lastAccess]
	objects addrMap[vector]
	bytes   uintptr // in vectors and lists of accesses
}

// A vector holds, for each slot, the last time that is known to have happened.
type vector []uint64

func (v vector) knows(slot int32, time uint64) bool { return int(slot) < len(v) && time <= v[slot] }

type djitThread struct {
	clock vector
	slot  int32 // noSlot until the first access
	shown bool  // others may know its time, so the next access needs a new one
}

type djitSlot struct {
	owner *djitThread // nil once it has ended
	time  uint64
}

// A lastAccess is one slot's latest access of one kind to some bytes of a word.
// A word's list is thus its read and write vector clocks, without their zeros.
type lastAccess struct {
	thread  Thread
	time    uint64
	slot    int32
	context Context
	kind    Kind
	mask    uint8
}

// NewDJIT returns DJIT+ (Pozniansky and Schuster, PPoPP 2003), which keeps whole vector clocks for
// each location. It reports every access that races with an earlier one, where FastTrack is sure
// to report only a location's first, and it names each thread's latest part in the race.
func NewDJIT(options Options) Engine {
	d := &djit{options: options}
	d.Reset()
	return d
}

func (d *djit) Next(index uint64) (from, to uint64) { return index, Never }
func (d *djit) Reset()                              { d.djitState = djitState{threads: map[Thread]*djitThread{}} }
func (d *djit) Stats() Stats                        { return d.stats }

func (d *djit) Process(index uint64, events []Event) {
	for i := range events {
		switch e := &events[i]; e.Op {
		case OpAccess:
			d.access(index+uint64(i), e)
		case OpFree:
			d.free(e.Addr, e.Addr+e.Size)
		default:
			d.synchronise(e)
		}
	}
	d.stats.Sampled += uint64(len(events))
	if d.full() {
		d.stats.Overflows++
		d.Reset()
	}
}

func (d *djit) full() bool {
	entries := uintptr(d.words.entries() + d.objects.entries() + len(d.threads))
	return d.options.Memory > 0 && d.bytes+entries*(addrMapOverhead+sizeOf[vector]()) > d.options.Memory
}

func (d *djit) thread(id Thread) *djitThread {
	t := d.threads[id]
	if t == nil {
		t = &djitThread{slot: noSlot, shown: true}
		d.threads[id] = t
	}
	return t
}

func (d *djit) extend(v *vector, n int) {
	if len(*v) < n {
		d.bytes -= bytesOf(*v)
		*v = append(*v, make(vector, n-len(*v))...)
		d.bytes += bytesOf(*v)
	}
}

func (d *djit) join(into *vector, from vector) {
	d.extend(into, len(from))
	for i, time := range from {
		(*into)[i] = max((*into)[i], time)
	}
}

// publish adds all that t has done to v.
func (d *djit) publish(v *vector, t *djitThread) {
	d.join(v, t.clock)
	t.shown = true
}

func (d *djit) synchronise(e *Event) {
	switch t := d.thread(e.Thread); e.Op {
	case OpAcquire, OpLock:
		if object := d.objects.values[e.Addr]; object != nil {
			d.join(&t.clock, *object)
		}
	case OpRelease:
		object := d.objects.at(e.Addr)
		clear(*object)
		d.publish(object, t)
	case OpMerge, OpUnlock:
		d.publish(d.objects.at(e.Addr), t)
	case OpExchange:
		object := d.objects.at(e.Addr)
		t.clock, *object = *object, t.clock
		d.join(&t.clock, *object)
		t.shown = true
	case OpFork:
		d.publish(&d.thread(Thread(e.Addr)).clock, t)
	case OpJoin:
		d.publish(&t.clock, d.thread(Thread(e.Addr)))
	case OpEnd:
		if t.slot != noSlot {
			d.slots[t.slot].owner = nil
		}
		d.bytes -= bytesOf(t.clock)
		delete(d.threads, e.Thread)
	case OpAcquireAll:
		d.extend(&t.clock, len(d.slots))
		for i, s := range d.slots {
			if t.clock[i] = s.time; s.owner != nil {
				s.owner.shown = true
			}
		}
	}
}

// tick starts t's next time. A thread that knows all that an ended one did can carry on in its slot.
func (d *djit) tick(t *djitThread) {
	if t.slot == noSlot {
		for t.slot = 0; int(t.slot) < len(d.slots); t.slot++ {
			if s := d.slots[t.slot]; s.owner == nil && t.clock.knows(t.slot, s.time) {
				break
			}
		}
		if int(t.slot) == len(d.slots) {
			d.slots = append(d.slots, djitSlot{})
		}
		d.slots[t.slot].owner = t
		d.extend(&t.clock, int(t.slot)+1)
	}
	d.slots[t.slot].time++
	t.clock[t.slot], t.shown = d.slots[t.slot].time, false
}

func (d *djit) access(index uint64, e *Event) {
	t := d.thread(e.Thread)
	if t.shown {
		d.tick(t)
	}
	now := lastAccess{thread: e.Thread, time: t.clock[t.slot], slot: t.slot, context: e.Context, kind: e.Kind}
	for addr, end := e.Addr, e.Addr+e.Size; addr < end && !d.full(); addr += wordSize - addr%wordSize {
		now.mask = maskOf(addr, end)
		list := d.words.at(addr - addr%wordSize)
		kept := (*list)[:0]
		for _, old := range *list {
			shared, conflict := old.mask&now.mask, (old.kind|now.kind)&Write != 0 && old.kind&now.kind&Atomic == 0
			if shared != 0 && conflict && !t.clock.knows(old.slot, old.time) {
				d.options.Report(index, Race{Addr: firstByte(addr, shared), Current: d.describe(now), Previous: d.describe(old)})
			}
			if old.slot == now.slot && old.kind == now.kind {
				old.mask &^= shared
			}
			if old.mask != 0 {
				kept = append(kept, old)
			}
		}
		*list = append(kept, now)
		d.bytes += bytesOf(*list) - bytesOf(kept)
	}
}

func (d *djit) describe(a lastAccess) Access {
	return Access{Thread: a.thread, Kind: a.kind, Context: a.context, Finished: d.threads[a.thread] == nil}
}

func (d *djit) free(addr, end uint64) {
	d.objects.prune(addr, end, func(_ uint64, v *vector) bool {
		d.bytes -= bytesOf(*v)
		return true
	})
	d.words.prune(addr-addr%wordSize, end, func(word uint64, list *[]lastAccess) bool {
		var left uint8
		for i := range *list {
			(*list)[i].mask &^= maskOf(max(word, addr), end)
			left |= (*list)[i].mask
		}
		if left == 0 {
			d.bytes -= bytesOf(*list)
		}
		return left == 0
	})
}
