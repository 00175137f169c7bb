package budget

import "sync/atomic"

// A Gauge knows how much dearer the steps of aiming are in this process than their prices, from the few that are timed.
// They are dearer on a slow processor, and several times so where a process sleeps between its requests and wakes to cold caches.
//
// Any thread may use it. Of two timings at once, one may be lost.
type Gauge struct {
	excess atomic.Int64 // the mean of time over price, less 1
}

const gaugeUnit = 1 << 16

// Time tells g what a step with some price took. The step stands for others, whose prices add up to weight.
func (g *Gauge) Time(took, price, weight int64) {
	took = min(max(took, -mostTimed*price), mostTimed*price) // below 0 if the clock itself varied
	ratio := int64(float64(took) * aftermath * gaugeUnit / float64(price))
	old := g.excess.Load()
	g.excess.Store(old + (ratio-gaugeUnit-old)*min(weight, gaugeMemory)/gaugeMemory)
}

// Cost returns what steps with some price are taken to cost. That is never less: a coarse clock times most steps at 0.
func (g *Gauge) Cost(price int64) int64 { return price + price*max(g.excess.Load(), 0)/gaugeUnit }
