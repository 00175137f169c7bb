package aim

// A Calendar lists the resting sites by the tick at which they are due to be armed.
// So keeping time costs nothing for the others, and nothing at all while no site runs.
type Calendar struct {
	first   [2 << maxBackoff]uint32 // by tick; the sites are linked by their numbers, which count from 1
	tick    Ticks                   // no site is due before this
	resting int
}

// Add lists a site that has just been visited.
func (c *Calendar) Add(now Ticks, number uint32, s *Site) {
	if c.resting == 0 || s.since < c.tick {
		c.tick = now
	}
	first := &c.first[int(s.since)%len(c.first)]
	s.next, *first = *first, number
	c.resting++
}

// Next returns the number of the site that is due first, and when. It is 0 if none rests.
func (c *Calendar) Next() (number uint32, due Ticks) {
	for ; c.resting > 0; c.tick++ {
		if number = c.first[int(c.tick)%len(c.first)]; number != 0 {
			break
		}
	}
	return number, c.tick
}

// Arm ends the rest of the site that Next has just named.
func (c *Calendar) Arm(now Ticks, s *Site) {
	c.first[int(c.tick)%len(c.first)] = s.next
	c.resting--
	s.state, s.since = armed, now
}
