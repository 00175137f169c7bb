package detector

// A replay makes an Engine of a FastTrack.
type replay struct {
	f      FastTrack
	report func(uint64, Race)
	index  uint64 // of the event in hand
	stats  Stats
}

// NewFastTrack returns an engine that gives every event to a [FastTrack].
func NewFastTrack(options Options) Engine {
	r := new(replay)
	r.init(options)
	return r
}

func (r *replay) init(options Options) {
	r.report = options.Report
	r.f.Init(nil, Limits{Memory: options.Memory}, r)
}

func (r *replay) Report(race Race)                    { r.report(r.index, race) }
func (r *replay) Next(index uint64) (from, to uint64) { return index, Never }
func (r *replay) Reset()                              { r.f.Reset() }
func (r *replay) Stats() Stats                        { return r.stats }

func (r *replay) Process(index uint64, events []Event) {
	for i := range events {
		if e := &events[i]; e.Op == OpAccess {
			r.index = index + uint64(i)
			r.f.Access(e.Thread, e.Addr, e.Size, e.Kind, e.Context)
		} else {
			r.synchronise(e)
		}
	}
	r.stats.Sampled += uint64(len(events))
	if r.f.Full() {
		r.stats.Overflows++
		r.Reset()
	}
}

func (r *replay) synchronise(e *Event) {
	switch e.Op {
	case OpAcquire, OpLock:
		r.f.Acquire(e.Thread, e.Addr)
	case OpRelease:
		r.f.Release(e.Thread, e.Addr)
	case OpMerge, OpUnlock:
		r.f.Merge(e.Thread, e.Addr)
	case OpExchange:
		r.f.Exchange(e.Thread, e.Addr)
	case OpFork:
		r.f.Fork(e.Thread, Thread(e.Addr), 0)
	case OpJoin:
		r.f.Join(e.Thread, Thread(e.Addr))
	case OpEnd:
		r.f.End(e.Thread)
	case OpAcquireAll:
		r.f.AcquireAll(e.Thread)
	case OpFree:
		r.f.Free(e.Addr, e.Size)
	}
}
