package schedule

// A Sampler chooses the random windows of a running program, and keeps the [Bound] that they support.
// Indices must not go back.
type Sampler struct {
	Bound

	paper  Schedule
	base   uint64 // the index at which paper started
	random Random

	// From the last call on:
	index  uint64
	offer  offer
	open   bool
	paused bool   // it has been shut since the bound started
	opened uint64 // the index at which the window did
	due    uint64 // the next start, if no window is open
	end    uint64 // of a window under a budget
}

// A Limit is what a budget affords.
type Limit struct {
	Share   float64 // of all events; 1 or more for whatever the paper asks
	Opening float64 // what opening a window costs, in events
	Longest uint64  // window
}

// Start begins the schedule afresh at index. The bound goes on.
func (s *Sampler) Start(p Params, index, m uint64) {
	s.account(index)
	s.paper.Init(p, m)
	s.base, s.random = index, Random(^p.Seed)
	s.offer, s.due, s.end = offer{}, Never, 0
}

// Forget starts a new bound at index.
func (s *Sampler) Forget(index uint64) {
	s.account(index)
	s.Bound, s.opened, s.paused = Bound{missed: !s.open}, s.index, false
}

// Epsilon returns the ε that the run up to index supports; see [Bound.Epsilon].
func (s *Sampler) Epsilon(index, m uint64) float64 {
	s.account(index)
	return s.Bound.Epsilon(m, s.paper.params.Delta)
}

// account adds the events since the last call to the bound, and returns their number.
func (s *Sampler) account(index uint64) (stretch uint64) {
	if index <= s.index {
		return 0
	}
	stretch = index - s.index
	s.missed = s.missed || !s.open
	// However many starts were due while nobody asked, they make one window.
	var late uint64
	if !s.open && index > s.due {
		late = min(index-s.due, stretch)
		s.add(late, &s.offer, 1/float64(index-s.due))
	}
	s.add(stretch-late, &s.offer, 1)
	s.index = index
	return stretch
}

func (s *Sampler) setOpen(open bool) {
	if open && !s.open {
		s.opened = s.index
	} else if s.open && !open {
		s.window(s.index - s.opened)
	}
	// Events in a gap may not have reached the index yet. Only the gap after the end of the run has none.
	s.missed = s.missed || s.paused
	s.open, s.paused = open, s.paused || !open
}

// Force says that from index on all events are analysed, or none.
func (s *Sampler) Force(index uint64, all bool) {
	s.account(index)
	if all || s.open || !s.paused {
		s.setOpen(all)
	}
	if s.offer, s.due = (offer{}), Never; all {
		s.offer = offer{{Never, 1}}
	}
}

// At follows the paper's schedule. It reports whether index lies in a window, and the index at which to ask again.
func (s *Sampler) At(index, m uint64) (open bool, until uint64) {
	s.account(index)
	open, until = s.paper.At(s.index-s.base, m)
	s.setOpen(open)
	s.missed = s.missed || !open
	// The chance never rises, so the least in the stretch to come is at its end.
	if n := s.paper.params.Events; s.index-s.base < n {
		until = min(until, n)
	}
	k := s.paper.params.Length(m)
	s.offer, s.due = offer{{k, s.paperChance(until, k)}}, s.base+until
	return open, s.due
}

// paperChance returns the probability that the paper's schedule starts a window at an index, counted from base.
func (s *Sampler) paperChance(index, k uint64) float64 {
	p := s.paper.chance(index, k)
	switch n := s.paper.params.Events; {
	case s.paper.end == Never:
		return 1
	case n > 0 && index <= n:
		return min(max(p, s.paper.starts/float64(n)), 1)
	}
	return p
}

// Within is At under a budget. Skipping windows that it cannot afford would leave stretches with
// no chance of one. So it lowers the chance of every start, and draws shorter windows too.
func (s *Sampler) Within(index, m uint64, limit Limit) (open bool, until uint64) {
	stretch := s.account(index)
	index, s.counted = s.index, true
	if s.open {
		s.extend(stretch)
	} else if index >= s.due {
		s.end = index + s.drawLength()
	}
	s.offer = s.offerWithin(m, limit)
	// Starts are independent, so the next one can be drawn again whenever the chance changes.
	if s.due = index + s.gap(s.offer[0].chance); s.due == index {
		s.end = max(s.end, index+s.drawLength())
	}
	if s.setOpen(index < s.end); s.open {
		return true, s.end
	}
	s.missed = true
	return false, s.due
}

// extend draws the last start of each length in the stretch before index, during which a window was open.
func (s *Sampler) extend(stretch uint64) {
	for _, scale := range s.offer {
		if back := s.gap(scale.chance - s.offer.chance(scale.length+1)); back < stretch {
			s.end = max(s.end, s.index-back+scale.length)
		}
	}
}

func (s *Sampler) drawLength() (length uint64) {
	u := s.random.Uniform() * s.offer[0].chance
	for _, scale := range s.offer {
		if u <= scale.chance {
			length = max(length, scale.length)
		}
	}
	return length
}

// gap draws the number of indices before the next start.
func (s *Sampler) gap(chance float64) uint64 {
	switch {
	case chance <= 0:
		return Never
	case chance >= 1:
		return 0
	}
	return uint64(min(logOf(s.random.Uniform())/logOfOnePlus(-chance), Never))
}

// offerWithin shares the budget equally among three lengths. The best bound comes from windows whose length
// grows with the root of the run's, and all the run must be covered with them, so one length cannot serve every run.
func (s *Sampler) offerWithin(m uint64, limit Limit) (o offer) {
	k := min(s.paper.params.Length(m), limit.Longest)
	wanted := s.paperChance(s.index-s.base, k)
	affordable := func(length uint64) float64 { return max(limit.Share, 0) / (float64(length) + limit.Opening) }
	switch {
	case limit.Share >= 1 || wanted <= affordable(k):
		return offer{{k, wanted}}
	case s.paper.params.Window > 0:
		return offer{{k, affordable(k)}}
	}
	var chance float64
	for i, length := len(o)-1, k; i >= 0; i, length = i-1, length/4 {
		length = min(max(length, 8*m), k) // a shorter one supports next to nothing
		chance += affordable(length) / float64(len(o))
		o[i].length, o[i].chance = length, chance
	}
	return o
}

// Cut gives up the window that is open at index. It returns the index at which to ask again.
func (s *Sampler) Cut(index, m uint64) uint64 {
	s.account(index)
	if s.open {
		s.broken(&s.offer, s.index-s.opened)
	}
	s.setOpen(false)
	s.offer, s.due, s.end = offer{}, Never, 0
	if s.counted {
		return s.index + 4*m
	}
	return s.base + s.paper.Cut(s.index-s.base, m)
}

// Break records that the detector forgot its state at some point of a window.
func (s *Sampler) Break() { s.broken(&s.offer, 0) }
