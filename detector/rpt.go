package detector

type rpt struct {
	replay
	schedule Schedule
	m        uint64
}

// NewRPT returns the paper's property tester: FastTrack, started afresh in each window
// of the [Schedule] for params and m. It asks for no event outside a window.
func NewRPT(options Options, params Params, m uint64) Engine {
	r := &rpt{m: m}
	r.init(options)
	r.schedule.Init(params, m)
	return r
}

func (r *rpt) Next(index uint64) (from, to uint64) {
	open, until := r.schedule.At(index, r.m)
	if open {
		return index, until
	}
	if until >= Never {
		return Never, Never
	}
	r.Reset()
	_, to = r.schedule.At(until, r.m)
	return until, to
}
