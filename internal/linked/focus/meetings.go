package focus

import "sync/atomic"

// An Outcome says what kept apart two accesses to the same memory in one window, of which one wrote.
type Outcome int

// The outcomes.
const (
	Raced   Outcome = iota // nothing
	Ordered                // edges, and no lock that both had
	Locked
	Atomic // both were
	Outcomes
)

// Key returns o's name in JSON.
func (o Outcome) Key() string { return [...]string{"raced", "ordered", "locked", "atomic"}[o] }

// enough is how many meetings without a race make a place spent.
const enough = 1000

// Meetings counts them for each pair of places. It is ready when it is zero.
type Meetings struct{ pairs [2 * capacity]pair }

type pair struct {
	key    atomic.Uint32
	lock   atomic.Uint32
	counts [Outcomes]atomic.Int32 // since they were last taken
	total  atomic.Int32
}

// Add counts a meeting of two places of l. lock is the caller's name for the one that both had, or 0.
func (all *Meetings) Add(l *List, a, b ID, outcome Outcome, lock uint32) {
	key := uint32(min(a, b))<<16 | uint32(max(a, b))
	for i := range uint32(len(all.pairs)) {
		p := &all.pairs[(key*0x9e3779b1>>16+i)%uint32(len(all.pairs))]
		if p.key.Load() == 0 {
			p.key.CompareAndSwap(0, key)
		}
		if p.key.Load() != key {
			continue
		}
		if p.counts[outcome].Load() < 1<<30 {
			p.counts[outcome].Add(1)
		}
		if lock != 0 && p.lock.Load() == 0 {
			p.lock.Store(lock)
		}
		// A hot place often meets itself, which says nothing of its partners.
		if outcome == Raced || a != b && p.total.Load() < enough && p.total.Add(1) == enough {
			l.entries[a-1].spent, l.entries[b-1].spent = true, true
		}
		return
	}
}

// A Tally is what a pair has had since the last one.
type Tally struct {
	Places [2]ID
	Counts [Outcomes]uint64
	Lock   uint32
}

// Take calls do for each pair that has met since the last call.
func (all *Meetings) Take(do func(Tally)) {
	for i := range all.pairs {
		p := &all.pairs[i]
		key := p.key.Load()
		if key == 0 {
			continue
		}
		t := Tally{Places: [2]ID{ID(key >> 16), ID(key)}, Lock: p.lock.Load()}
		for o := range t.Counts {
			t.Counts[o] = uint64(p.counts[o].Swap(0))
		}
		if t.Counts != [Outcomes]uint64{} {
			do(t)
		}
	}
}
