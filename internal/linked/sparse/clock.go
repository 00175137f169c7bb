package sparse

import "sync/atomic"

// A clock has a time of 15 bits for each lane, four to a word. An access takes a time in one lane. Whoever
// is ordered after the access has at least that time there, so a goroutine that has less races with it.
const (
	lanes   = 8
	maxTime = 1<<15 - 1
)

// later returns the larger time in each of four lanes.
//
//go:nosplit
func later(a, b uint64) uint64 {
	const tops = 0x8000_8000_8000_8000
	notLess := (a | tops - b) & tops
	return b ^ (a^b)&(notLess-notLess>>15)
}

// An object is the clock of all the mutexes, channels and other objects that have one hash.
type object [2]atomic.Uint64

const (
	objectBits    = 13
	objectEntries = 1 << objectBits
	spread        = 0x9e3779b97f4a7c15
)

// Neighbouring words, such as the three of an RWMutex, share a cache line but not an entry.
//
//go:nosplit
func (e *Engine) objectAt(addr uintptr) *object {
	return &e.objects[uint64(addr>>4)*spread>>(64-objectBits)^uint64(addr>>2&3)]
}

// A Thread is what the engine knows of a goroutine. It is used by the processor that runs that, or by one that finds it parked.
type Thread struct {
	clock  [2]uint64
	window uint32
	time   uint16 // of its accesses; 0 after a release
	lane   uint8
}

// Enter must come before each use of t. It reports whether this is the goroutine's first event in the window.
//
//go:nosplit
func (t *Thread) Enter(window uint32) bool {
	if t.window == window {
		return false
	}
	*t = Thread{window: window}
	return true
}

// Synchronise orders what was released to addr before all that t will do, if it acquires, and adds
// all that t has done to that, if it releases. Mostly neither side knows anything new.
//
//go:nosplit
func (e *Engine) Synchronise(t *Thread, addr uintptr, acquires, releases bool) {
	o := e.objectAt(addr)
	x, y := o[0].Load(), o[1].Load()
	if releases {
		t.time = 0
	}
	if (x^t.clock[0])|(y^t.clock[1]) == 0 {
		return
	}
	joinX, joinY := later(x, t.clock[0]), later(y, t.clock[1])
	if acquires {
		t.clock[0], t.clock[1] = joinX, joinY
	}
	if releases {
		for joinX != x && !o[0].CompareAndSwap(x, joinX) {
			x = o[0].Load()
			joinX = later(x, joinX)
		}
		for joinY != y && !o[1].CompareAndSwap(y, joinY) {
			y = o[1].Load()
			joinY = later(y, joinY)
		}
	}
}

// Fork orders all that t has done before all that child will do.
func (t *Thread) Fork(child *Thread) {
	*child, t.time = Thread{clock: t.clock, window: t.window}, 0
}

// AcquireAll orders all that any thread has done before all that t will do.
func (e *Engine) AcquireAll(t *Thread) {
	for i := range e.lanes {
		t.learn(uint8(i), uint16(min(e.lanes[i].time.Load(), maxTime)))
	}
}

func (t *Thread) timeIn(lane uint8) uint16 { return uint16(t.clock[lane/4%2] >> (lane % 4 * 16)) }

func (t *Thread) learn(lane uint8, time uint16) {
	t.clock[lane/4%2] = later(t.clock[lane/4%2], uint64(time)<<(lane%4*16))
}

// A lane is handed from one goroutine to the next, in turn. Whoever learns of the new owner's accesses takes the old one's to be ordered too.
type lane struct {
	time  atomic.Int32
	owner atomic.Uint32
}

// tick gives t a time that no other goroutine knows. Rare accesses have half of the lanes, so that frequent ones do not soon hide them.
func (e *Engine) tick(t *Thread, goroutine uint32, rare bool) bool {
	half := uint8(0)
	if rare {
		half = 1
	}
	if e.lanes[t.lane].owner.Load() != goroutine || t.lane/(lanes/2) < half {
		t.lane, t.time = half*(lanes/2)+uint8(e.hands[half].Add(1))%(lanes/2), 0
		e.lanes[t.lane].owner.Store(goroutine)
	}
	if t.time != 0 {
		return true
	}
	// A thread that was held up while the times started again can have brought an old one along.
	time := e.lanes[t.lane].time.Add(1)
	if time > maxTime || uint16(time) <= t.timeIn(t.lane) {
		e.worn.Store(true)
		return false
	}
	t.time = uint16(time)
	t.learn(t.lane, t.time)
	return true
}
