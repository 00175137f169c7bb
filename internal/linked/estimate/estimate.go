// Package estimate turns what gates count outside windows into an event index.
//
// The gates' counts are guesses from the source. They go on inside a wide window, where the
// true count is known, and the ratio of the two corrects the guesses outside. Most of the time
// the gates count nothing, and a [Pace] stands in for them.
package estimate

import "sync/atomic"

// A Calibration may be used by any thread, but calls of Open and Close must not overlap.
type Calibration struct {
	counted, estimated atomic.Int64 // in recent wide windows
	closed             int64        // the index at which the last one did

	// In all: what leases estimated, and what that added to the index.
	raw, scaled atomic.Int64
}

const (
	prior    = 100     // events that are taken to have been estimated exactly, so that the first few decide little
	maxScale = 32      // a loop around calls of unwatched code can be off by this much; more is a fluke
	memory   = 1 << 20 // events of earlier windows that still count

	minLease = 32 // a shorter one costs more to renew than its events do to run
	// What goroutines have counted against their leases is not yet in the index, so many of them, and a young process, get shorter ones.
	allLeases    = 4 << 20
	crowdedLease = 16 << 10
)

// Scale returns the true events for each estimated one.
func (k *Calibration) Scale() float64 {
	return min(max(float64(k.counted.Load()+prior)/float64(k.estimated.Load()+prior), 1.0/maxScale), maxScale)
}

// Measure takes the two counts of one goroutine's stay on a P, in a wide window. It has at most batch events.
func (k *Calibration) Measure(counted, estimated, batch int64) {
	if estimated > 8*counted+2*batch { // a long loop has just paid for all its rounds
		estimated = counted
	}
	k.counted.Add(counted)
	k.estimated.Add(estimated)
}

// Open is called when a wide window opens at index. The earlier ones then weigh as much
// as the part of the run that they stand for, so start-up is soon forgotten, and so are old phases.
func (k *Calibration) Open(index int64) {
	keep := min(float64(k.closed)/float64(index+1), memory/float64(k.counted.Load()+1))
	k.counted.Store(int64(float64(k.counted.Load()) * keep))
	k.estimated.Store(int64(float64(k.estimated.Load()) * keep))
}

// Close is called when that window closes.
func (k *Calibration) Close(index int64) { k.closed = index }

// Pay returns what to add to the index for the estimated events of a lease.
func (k *Calibration) Pay(estimated int64) int64 {
	scaled := int64(float64(estimated) * k.Scale())
	k.raw.Add(estimated)
	k.scaled.Add(scaled)
	return scaled
}

// Lease returns the length of the next lease, for a goroutine that is to be back within so many true events.
func (k *Calibration) Lease(events, goroutines int64) int64 {
	wanted := max(int64(min(float64(events)/k.Scale(), allLeases)), minLease)
	return min(wanted, max(crowdedLease, min(allLeases, k.raw.Load()/4)/goroutines))
}

// Correction returns what to add to the index, now that the scale is better known than when the leases were paid.
func (k *Calibration) Correction() int64 {
	return int64(float64(k.raw.Load())*k.Scale()) - k.scaled.Load()
}
