package encode

const (
	censusBits  = 14
	censusSlots = 1 << censusBits
)

// A census measures the paper's |T| and h: the most threads alive, and mutexes held, at one
// time. A thread is alive from its fork or its first event in the window until its end.
type census struct {
	ids  [censusSlots]uint64 // live threads, by open addressing; at most half are in use
	used [censusSlots]bool

	last    uint64 // the thread of the last event,
	hasLast bool   // if it is alive

	listed                 uint32
	unlisted               uint32 // forks less ends of threads that found no room
	locks                  uint32
	peakThreads, peakLocks uint32
}

// restart forgets what is alive or held, since a gap in the trace may hide its end.
func (c *census) restart() {
	if c.listed > 0 {
		clear(c.used[:])
	}
	c.listed, c.unlisted, c.locks, c.hasLast = 0, 0, 0, false
}

func censusHome(id uint64) uint { return uint(id * 0x9e3779b97f4a7c15 >> (64 - censusBits)) }

// find returns id's slot, or the empty one where it belongs.
func (c *census) find(id uint64) uint {
	i := censusHome(id)
	for c.used[i] && c.ids[i] != id {
		i = (i + 1) % censusSlots
	}
	return i
}

func (c *census) see(id uint64) {
	if c.last != id || !c.hasLast {
		c.last, c.hasLast = id, true
		if c.unlisted == 0 { // otherwise id may be counted already
			c.list(id)
		}
	}
}

// list reports whether id is in the table or there was room for it.
func (c *census) list(id uint64) bool {
	i := c.find(id)
	if !c.used[i] && c.listed < censusSlots/2 {
		c.ids[i], c.used[i] = id, true
		c.listed++
		c.peakThreads = max(c.peakThreads, c.listed+c.unlisted)
	}
	return c.used[i]
}

func (c *census) fork(child uint64) {
	if !c.list(child) {
		c.unlisted++
		c.peakThreads = max(c.peakThreads, c.listed+c.unlisted)
	}
}

func (c *census) end(id uint64) {
	c.hasLast = false
	hole := c.find(id)
	if !c.used[hole] {
		c.unlisted -= min(c.unlisted, 1)
		return
	}
	// Pull back each later entry that the hole would cut off from its home.
	for i := (hole + 1) % censusSlots; c.used[i]; i = (i + 1) % censusSlots {
		if (i-censusHome(c.ids[i]))%censusSlots >= (i-hole)%censusSlots {
			c.ids[hole], hole = c.ids[i], i
		}
	}
	c.used[hole] = false
	c.listed--
}

func (c *census) lock() {
	c.locks++
	c.peakLocks = max(c.peakLocks, c.locks)
}

func (c *census) unlock() { c.locks -= min(c.locks, 1) }
