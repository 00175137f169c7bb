package layout

import "slices"

// split returns the hot instructions and then the cold ones, among which are the copies.
func (fn *function) split() []*instruction {
	var hot, cold []*instruction
	for i := range fn.code {
		in := &fn.code[i]
		if in.hot {
			hot = append(hot, in)
		} else {
			cold = append(cold, in)
		}
		if in.copied {
			twin := *in
			twin.hot, in.twin = false, &twin
			cold = append(cold, &twin)
		}
	}
	for _, in := range cold {
		for _, link := range []**instruction{&in.next, &in.target} {
			if *link != nil && (*link).twin != nil {
				*link = (*link).twin
			}
		}
	}
	for _, in := range hot {
		if in.spared && in.gate != nil {
			shut, _ := in.shutWay()
			in.kind, in.next, in.target, in.marked = jump, nil, shut, false
			read := in.gate.read
			read.erase(read.next)
			read.bytes = in.gate.standIn
		}
	}
	return slices.Concat(fn.first, hot, cold, fn.last)
}

// erase leaves only a label, from which control goes to next.
func (in *instruction) erase(next *instruction) {
	in.kind, in.bytes, in.relocs, in.fuses, in.next, in.target = filler, nil, nil, false, next, nil
}

// arrange puts the instructions in their new order, and mends the flow between them.
func (fn *function) arrange() {
	order := fn.split()
	for i, in := range order {
		var following *instruction
		if i+1 < len(order) {
			following = order[i+1]
		}
		switch {
		case in.kind == jump && in.target == following && !in.marked:
			in.erase(following)
		case in.pads && !in.marked:
			in.erase(in.next)
		case in.kind == branch && in.target == following && in.next != nil:
			in.reversed, in.target, in.next = true, in.next, following
		}
		fn.placed = append(fn.placed, in)
		if in.next != nil && in.next != following {
			fn.placed = append(fn.placed, &instruction{old: in.next.old, kind: jump, target: in.next, hot: in.hot})
		}
	}
}
