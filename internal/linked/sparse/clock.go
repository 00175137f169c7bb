package sparse

import "sync/atomic"

// A clock has a time of 15 bits for each lane, four to a word. An access takes a time in one lane. Whoever
// is ordered after the access has at least that time there, so a goroutine that has less races with it.
const (
	lanes     = 16
	rareLanes = 8 // are for rare accesses, so that frequent ones do not soon hide those; with 5, those hid each other
	words     = lanes / 4
	tops      = 0x8000_8000_8000_8000
	maxTime   = 1<<15 - 1
)

// later returns the larger time in each of four lanes.
//
//go:nosplit
func later(a, b uint64) uint64 {
	difference := covers(a, b)
	notLess := difference & tops
	return b + difference&(notLess-notLess>>15)
}

// An object is the clock of all the mutexes, channels and other objects that have one hash.
type object [words]atomic.Uint64

const (
	objectBits    = 15 // objects that share an entry hide races, more than shared lanes do; a large server has hundreds of hot ones
	objectEntries = 1 << objectBits
	spread        = 0x9e3779b97f4a7c15
)

// Neighbouring words, such as the three of an RWMutex, have entries side by side.
//
//go:nosplit
func (e *Engine) objectAt(addr uintptr) *object {
	return &e.objects[uint64(addr>>4)*spread>>(64-objectBits)^uint64(addr>>2&3)]
}

// A Thread is what the engine knows of a goroutine. It is used by the processor that runs that, or by one that finds it parked.
type Thread struct {
	clock  [words]uint64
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

// covers has the top bit of each lane set in which a has at least b's time.
//
//go:nosplit
func covers(a, b uint64) uint64 { return a | tops - b }

// An Edge says which way order passes: from an object to a goroutine, from that to the object, or both.
type Edge uint8

// The edges.
const (
	Acquire Edge = 1 << iota // orders what was released to the object before all that the goroutine will do
	Release                  // adds all that the goroutine has done to what the object holds
)

// Edge takes one of t on the object at addr. Mostly a release brings nothing new, and writes nothing.
// The object is seldom in the cache, so in an acquire no branch depends on it, and the program goes on while it is fetched.
//
//go:nosplit
func (e *Engine) Edge(t *Thread, addr uintptr, edge Edge) {
	o := e.objectAt(addr)
	if known := meet(&t.clock, o, edge); edge&Release != 0 {
		if t.time = 0; !known {
			o.add(&t.clock)
		}
	}
}

//go:nosplit
func (o *object) add(c *[words]uint64) {
	for i := range o {
		for old := o[i].Load(); later(old, c[i]) != old && !o[i].CompareAndSwap(old, later(old, c[i])); {
			old = o[i].Load()
		}
	}
}

// meetPortably gives c the times of o if the edge acquires, and reports whether o has all those of c if it releases.
//
//go:nosplit
func meetPortably(c *[words]uint64, o *object, edge Edge) (known bool) {
	if edge&Acquire != 0 {
		c[0], c[1], c[2], c[3] = later(c[0], o[0].Load()), later(c[1], o[1].Load()), later(c[2], o[2].Load()), later(c[3], o[3].Load())
	}
	return edge&Release != 0 && covers(o[0].Load(), c[0])&covers(o[1].Load(), c[1])&covers(o[2].Load(), c[2])&covers(o[3].Load(), c[3])&tops == tops
}

// Fork orders all that t has done before all that child will do.
func (t *Thread) Fork(child *Thread) {
	*child, t.time = Thread{clock: t.clock, window: t.window}, 0
}

// AcquireAll orders all that any thread has done before all that t will do.
func (e *Engine) AcquireAll(t *Thread) {
	for i := range e.lanes {
		t.learn(uint8(i), min(uint16(e.lanes[i].Load()), maxTime))
	}
}

func (t *Thread) timeIn(lane uint8) uint16 { return uint16(t.clock[lane/4%words] >> (lane % 4 * 16)) }

func (t *Thread) learn(lane uint8, time uint16) {
	t.clock[lane/4%words] = later(t.clock[lane/4%words], uint64(time)<<(lane%4*16))
}

// A lane has its latest time in the low half, and in the high half when it was last used.
type lane = atomic.Uint32

// tick gives t a time that no other goroutine knows. If it can, it goes on with a lane whose accesses are all ordered before it, which loses nothing.
// Otherwise it takes the lane that has rested longest. Whoever learns of t's access then takes the earlier ones there to be ordered too.
func (e *Engine) tick(t *Thread, rare bool) bool {
	first, end := uint8(rareLanes), uint8(lanes)
	if rare {
		first, end = 0, rareLanes
	}
	if t.time != 0 && t.lane < end {
		return true
	}
	for range 3 { // another thread may be first
		now, best, old, age := uint16(e.ticks.Load()), first, uint32(0), -1
		for i := first; i < end; i++ {
			state := e.lanes[i].Load()
			rested := int(now - uint16(state>>16))
			if uint16(state) == t.timeIn(i) {
				rested = 1<<17 - rested // of such lanes the latest, which leaves the others free
			}
			if rested > age {
				best, old, age = i, state, rested
			}
		}
		// A thread that was held up while the times started again can have brought an old one along.
		time := uint16(old) + 1
		if time > maxTime || time <= t.timeIn(best) {
			e.worn.Store(true)
			return false
		}
		if e.lanes[best].CompareAndSwap(old, uint32(now+1)<<16|uint32(time)) {
			e.ticks.Store(uint32(now + 1))
			t.lane, t.time = best, time
			t.learn(best, time)
			return true
		}
	}
	return false
}
