package aim

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// Suspects lists the pairs of sites that have met on a suspect field with no lock in common. It is for reports, and steers nothing.
type Suspects struct {
	Pairs [pairCount]Pair
}

// A Pair is two accesses, in no order.
type Pair struct {
	key   atomic.Uint64
	ready atomic.Uint32
	// Met counts the meetings inside one window, and Raced those of them that nothing ordered.
	Met, Raced atomic.Int32
	Sides      [2]Side

	Told [2]int32 // the reporter's
}

// A Side is one access of a pair.
type Side struct {
	Write bool
	Words [8]uint64 // the start of its stack
}

// Ready reports whether p is in use, and its sides can be read.
func (p *Pair) Ready() bool { return p.ready.Load() != 0 }

// Count returns how many pairs there are, and how many of them have met inside a window.
func (all *Suspects) Count() (pairs, examined uint64) {
	for i := range all.Pairs {
		if p := &all.Pairs[i]; p.Ready() {
			pairs, examined = pairs+1, examined+uint64(min(p.Met.Load(), 1))
		}
	}
	return pairs, examined
}

func (all *Suspects) add(access *sparse.Access, m *sparse.Meeting, stacks *sparse.Stacks) {
	const probes = 8
	x, y := uint64(access.Site)<<15|uint64(access.Field), uint64(m.Earlier.Site())<<15|uint64(m.Earlier.Field)
	key := uint64(sparse.Hash(0).With(min(x, y)).With(max(x, y))) | 1
	for i := range uint64(probes) {
		p := &all.Pairs[(key>>32+i)%pairCount]
		if p.key.Load() == 0 {
			var sides [2]Side
			if !sides[0].read(stacks, access.Stack, access.Kind) || !sides[1].read(stacks, m.Earlier.Stack, m.Earlier.Kind()) {
				return
			}
			if p.key.CompareAndSwap(0, key) {
				p.Sides = sides
				p.ready.Store(1)
			}
		}
		if p.key.Load() == key {
			if m.Order != sparse.Unknown && p.Met.Load() < 1<<30 {
				if p.Met.Add(1); m.Order == sparse.Unordered {
					p.Raced.Add(1)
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
