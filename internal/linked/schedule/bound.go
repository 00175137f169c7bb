package schedule

// A run that is ε-far from race-free has at least 2εn/15 indices from which 4m/ε events hold a race.
// They may lie anywhere. So for each length of window, a Bound asks how many of the run's
// worst-covered indices it takes until one of them starts such a window with probability 1-δ.
// For w uniform starts that gives ε = max(4m/length, 15 ln(1/δ) / 2w).

// An offer says how a stretch of the run is sampled: each index starts a window of at
// least this length with this chance. The shortest comes first; a length of 0 ends the list.
type offer [3]struct {
	length uint64
	chance float64
}

// chance returns the probability that an index starts a window of at least the given length.
func (o *offer) chance(length uint64) float64 {
	for _, scale := range o {
		if scale.length >= length {
			return scale.chance
		}
	}
	return 0
}

// A Bound keeps what the windows of a run support. The zero value is an empty run.
type Bound struct {
	events  uint64
	missed  bool // some event was outside every window, or a window was broken
	counted bool // windows were drawn under a budget, and the claim may not rest on more than ran
	buckets [buckets]bucket
}

// A bucket is the record of the windows that were at least so long.
type bucket struct {
	shortest uint64  // of the lengths below the next bucket's; 0 if there was none
	lost     float64 // indices whose window was broken before it got this far
	windows  uint64
	levels   [40]struct{ events, chance float64 } // by the chance's leading zeros; each keeps its least
}

const buckets = 4 * 28

// bucketLength returns the least length in bucket i. There are four buckets to a doubling.
func bucketLength(i int) uint64 { return uint64(4+i%4) << (i / 4) }

func levelOf(chance float64) (level int) {
	for ; chance <= 0.5 && level < len(bucket{}.levels)-1; chance *= 2 {
		level++
	}
	return level
}

// add records a stretch of events that were sampled as offered, but with a chance of at most limit.
func (b *Bound) add(events uint64, o *offer, limit float64) {
	b.events += events
	i := 0
	for _, scale := range o {
		chance := min(scale.chance, limit)
		if events == 0 || chance == 0 {
			return
		}
		for level := levelOf(chance); i < buckets && bucketLength(i) <= scale.length; i++ {
			r := &b.buckets[i]
			if scale.length < bucketLength(i+1) && (r.shortest == 0 || scale.length < r.shortest) {
				r.shortest = scale.length
			}
			l := &r.levels[level]
			if l.events == 0 || chance < l.chance {
				l.chance = chance
			}
			l.events += float64(events)
		}
	}
}

// window records a window that ran, from start to end, for so many events.
func (b *Bound) window(length uint64) {
	for i := 0; i < buckets && bucketLength(i) <= length; i++ {
		b.buckets[i].windows++
	}
}

// broken records that a window was cut after ran events. That fails the starts just before
// the cut, and if it was the window's first start, all the indices that this one stood for.
func (b *Bound) broken(o *offer, ran uint64) {
	b.missed = true
	for i := range b.buckets {
		if chance := o.chance(bucketLength(i)); chance > 0 {
			if b.buckets[i].lost += float64(bucketLength(i + 1)); ran < bucketLength(i+1) {
				b.buckets[i].lost += 1 / chance
			}
		}
	}
}

// Epsilon returns the least ε that the run supports with probability 1-delta: 0 if all of it was analysed, 1 for no bound.
func (b *Bound) Epsilon(m uint64, delta float64) float64 {
	if !b.missed {
		return 0
	}
	best, n := 1.0, float64(max(b.events, 1))
	for i := range b.buckets {
		r := &b.buckets[i]
		need, size := -logOf(delta), n+r.lost // size starts as the indices that had no chance at all
		epsilon := 4 * float64(m) / float64(max(r.shortest, bucketLength(i)))
		if b.counted {
			epsilon = max(epsilon, 7.5*need/float64(max(r.windows, 1)))
		}
		for level := len(r.levels) - 1; level >= 0; level-- {
			if l := r.levels[level]; l.events > 0 {
				taken := min(l.events, need/l.chance)
				size, need = size-l.events+taken, need-taken*l.chance
			}
		}
		if need < 1e-9 {
			best = min(best, max(epsilon, 7.5*size/n))
		}
	}
	return min(max(best, 12*float64(m)/n), 1) // the paper analyses a shorter run whole
}
