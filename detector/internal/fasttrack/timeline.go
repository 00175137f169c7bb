package fasttrack

// A Timeline is one thread's clock, for an engine that keeps the clocks of objects itself.
// It is valid until the thread ends or the FastTrack is reset.
type Timeline struct {
	f *FastTrack
	t *thread
}

// TimelineOf returns the timeline of a thread.
func TimelineOf(f *FastTrack, id Thread) Timeline { return Timeline{f, f.thread(id)} }

// Times returns, for each slot, the last epoch that the thread knows of.
func (l Timeline) Times() []Epoch { return l.t.clock.All() }

// Slot returns the thread's own place in clocks, if it has one.
func (l Timeline) Slot() (slot int, ok bool) { return int(l.t.slot), l.t.slot != noSlot }

// Knows reports whether an epoch of a slot is ordered before the thread.
func (l Timeline) Knows(slot int, e Epoch) bool { return l.t.knows(int32(slot), e) }

// Learn orders the epochs in times before the thread.
func (l Timeline) Learn(times []Epoch) {
	l.t.clock.Resize(&l.f.arena, max(l.t.clock.Len(), len(times)))
	own := l.Times()
	for i, e := range times {
		own[i] = max(own[i], e)
	}
}

// EndEpoch records a release.
func (l Timeline) EndEpoch() { l.t.epoch = 0 }
