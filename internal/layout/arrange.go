package layout

// markHot marks what can be reached while every gate is shut. A mistake here costs only speed.
func (fn *function) markHot() {
	work := []*instruction{&fn.code[0]}
	for len(work) > 0 {
		in, gated := work[len(work)-1], false
		for work = work[:len(work)-1]; in != nil && !in.hot; {
			in.hot, gated = true, gated || in.readsGate
			next := fn.after(in)
			switch {
			case in.kind == indirect:
				for _, offset := range fn.cases() {
					work = append(work, fn.at(offset))
				}
				next = nil
			case in.kind == exit:
				next = nil
			case in.kind == jump:
				next = in.target
			case in.kind != branch:
			// A gate is open if Shut equals zero, or if Floor is greater than the lease.
			case gated && (in.test^1 == equal || in.test^1 == greater):
				next = in.target
			case !gated || in.test != equal && in.test != greater:
				work = append(work, in.target)
			}
			in, gated = next, gated && (in.kind == plain || in.kind == filler)
		}
	}
}

// arrange puts the hot instructions before the others, and mends the flow between them.
func (fn *function) arrange() {
	order := make([]*instruction, 0, len(fn.code))
	for _, hot := range []bool{true, false} {
		for i := range fn.code {
			if fn.code[i].hot == hot {
				order = append(order, &fn.code[i])
			}
		}
	}
	for i, in := range order {
		var following *instruction
		if i+1 < len(order) {
			following = order[i+1]
		}
		next := fn.after(in)
		switch {
		case in.kind == jump && in.target == following && !in.marked, fn.isPadding(in):
			in.kind, in.bytes = filler, nil // it stays in the order, as a label
		case in.kind == jump, in.kind == indirect, in.kind == exit:
			next = nil
		case in.kind == branch && in.target == following && next != nil:
			in.test, in.target, next = in.test^1, next, following
		}
		fn.placed = append(fn.placed, in)
		if in.kind == filler && in.target != nil {
			continue
		}
		if next != nil && next != following {
			fn.placed = append(fn.placed, &instruction{old: next.old, kind: jump, target: next, hot: in.hot})
		}
	}
}

// isPadding reports whether in only aligned the old code. One after a call is where that returns to.
func (fn *function) isPadding(in *instruction) bool {
	return in.kind == filler && len(in.bytes) > 1 && !in.marked && in.old > 0 && fn.code[fn.index[in.old]-1].kind != call
}
