package aim

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// Suspects lists the pairs of sites that have met on a suspect field with no lock in common. It is for reports, and steers nothing.
type Suspects struct {
	used  atomic.Bool // spares a short run the page faults of looking
	pairs [pairCount]Pair
}

// Pairs returns the table, in which most are unused.
func (all *Suspects) Pairs() []Pair {
	if !all.used.Load() {
		return nil
	}
	return all.pairs[:]
}

// A Pair is two accesses, in no order.
type Pair struct {
	key        atomic.Uint64
	ready      atomic.Uint32
	met, raced atomic.Int32 // inside one window; and with nothing to order them
	Sides      [2]Side

	told               bool
	toldMet, toldRaced int32
}

// A Side is one access of a pair.
type Side struct {
	Write bool
	Words [12]uint64 // the start of its stack
}

// News returns how often p has met in a window since the last call, and was ordered. It is for one thread.
// isNews says that there is something to tell: those meetings, or p itself. Its sides can then be read.
func (p *Pair) News() (met, ordered uint64, isNews bool) {
	if p.ready.Load() == 0 {
		return 0, 0, false
	}
	raced := p.raced.Load() // first, since it is counted second
	all := p.met.Load()
	met, ordered = uint64(all-p.toldMet), uint64(max(all-p.toldMet-(raced-p.toldRaced), 0))
	isNews = !p.told || met > 0
	p.told, p.toldMet, p.toldRaced = true, all, raced
	return met, ordered, isNews
}

// Count returns how many pairs there are, and how many of them have never met inside one window.
func (all *Suspects) Count() (pairs, unexamined uint64) {
	for i := range all.Pairs() {
		if p := &all.pairs[i]; p.ready.Load() != 0 {
			pairs, unexamined = pairs+1, unexamined+uint64(1-min(p.met.Load(), 1))
		}
	}
	return pairs, unexamined
}

func (all *Suspects) add(access *sparse.Access, m *sparse.Meeting, stacks *sparse.Stacks) {
	const probes = 8
	x, y := uint64(access.Site)<<15|uint64(access.Field), uint64(m.Earlier.Site())<<15|uint64(m.Earlier.Field)
	key := uint64(sparse.Hash(0).With(min(x, y)).With(max(x, y))) | 1
	for i := range uint64(probes) {
		p := &all.pairs[(key>>32+i)%pairCount]
		if p.key.Load() == 0 {
			var sides [2]Side
			if !sides[0].read(stacks, access.Stack, access.Kind) || !sides[1].read(stacks, m.Earlier.Stack, m.Earlier.Kind()) {
				return
			}
			if p.key.CompareAndSwap(0, key) {
				p.Sides = sides
				p.ready.Store(1)
				all.used.Store(true)
			}
		}
		if p.key.Load() == key {
			if m.Order != sparse.Unknown && p.met.Load() < 1<<30 {
				if p.met.Add(1); m.Order == sparse.Unordered {
					p.raced.Add(1)
				}
			}
			return
		}
	}
}

func (s *Side) read(stacks *sparse.Stacks, stack sparse.Stack, kind uint8) bool {
	var words [sparse.MaxWords]uint64
	s.Write = kind&protocol.Write != 0
	return copy(s.Words[:], words[:stacks.Read(stack, &words)]) > 0
}
