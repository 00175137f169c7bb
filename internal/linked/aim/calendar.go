package aim

import "sync/atomic"

// Ticks is a time in units of [Tick].
type Ticks int32

// TicksAt converts a time in nanoseconds.
func TicksAt(now int64) Ticks { return Ticks(now / Tick) }

// A calendar lists the resting sites by the tick at which they are due to be armed.
// So keeping time costs nothing for the others, and nothing at all while no site runs.
type calendar struct {
	first [2 << maxBackoff]atomic.Uint32 // by tick; the sites are linked by their numbers
	done  Ticks
}

func (c *calendar) add(number uint32, s *Site) {
	first := &c.first[uint32(s.since)%uint32(len(c.first))]
	for s.next = first.Load(); !first.CompareAndSwap(s.next, number); {
		s.next = first.Load()
	}
}

func (c *calendar) isEmpty() bool {
	for i := range c.first {
		if c.first[i].Load() != 0 {
			return false
		}
	}
	return true
}

// arm arms the sites that have rested, and returns how many.
func (c *calendar) arm(now Ticks, sites *Sites) (count int64) {
	// The last tick comes again, for a site that was added just as it passed.
	for tick := max(c.done, now-Ticks(len(c.first))+1); tick <= now; tick++ {
		for number := c.first[uint32(tick)%uint32(len(c.first))].Swap(0); number != 0; count++ {
			s := sites.At(number)
			next := s.next
			if s.since > now {
				c.add(number, s)
			} else {
				s.since = now
				s.state.Store(armed)
				s.Gate().unsettle()
			}
			number = next
		}
	}
	c.done = now
	return count
}
