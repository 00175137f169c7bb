package layout

import (
	"slices"

	"github.com/rpt/rpt/internal/build/object"
)

// split returns the hot instructions, and then the others: the watched copy, with the hooks.
func (fn *function) split() (hot, cold []*instruction) {
	var hooks, watched []*instruction
	for i := range fn.code {
		switch in := &fn.code[i]; {
		case in.copied:
			twin := *in
			twin.hot, in.twin = false, &twin
			hot, watched = append(hot, in), append(watched, &twin)
		case in.hot:
			hot = append(hot, in)
		case in.main && fn.apart:
			watched = append(watched, in)
		default:
			in.main, hooks = false, append(hooks, in)
		}
	}
	for _, in := range slices.Concat(watched, hooks) {
		var back *instruction
		if in.gate != nil && in.gate.reads(plainGate) {
			back, _ = in.shutWay()
		}
		for _, link := range []**instruction{&in.next, &in.target} {
			if *link != nil && (*link).twin != nil && *link != back {
				*link = (*link).twin
			}
		}
	}
	for _, in := range hot {
		if in.removed {
			shut, _ := in.shutWay()
			in.kind, in.next, in.target, in.marked = jump, nil, shut, false
			read := in.gate.read
			read.erase(read.next)
			if len(in.gate.standIn) > 0 {
				read.kind, read.bytes = plain, in.gate.standIn
			}
		}
	}
	fn.dropMarks(hot)
	return hot, fn.shortenVisits(straighten(watched, hooks))
}

// dropMarks removes the fillers that mark inlined calls, of which hooks add many. [function.keepInlined] puts those that
// are still needed after the code. One stays if it may be all that a debugger has of its line.
func (fn *function) dropMarks(hot []*instruction) {
	runs, _, _ := readTable(find(fn.Symbol, object.PCLine).Data, fn.machine.pcUnit) // tableOf refuses a bad one
	lines, following := valuesOf(fn, runs), -1
	for _, in := range slices.Backward(hot) {
		switch line := lines[fn.index[in.old]]; {
		case in.size() == 0 || in.removed || in.pads && !in.marked:
		case in.kind == filler && in.relocs == nil && line == following:
			in.erase(in.next)
		default:
			following = line
		}
	}
}

// erase leaves only a label, from which control goes to next.
func (in *instruction) erase(next *instruction) {
	in.kind, in.bytes, in.relocs, in.fuses, in.next, in.target = filler, nil, nil, false, next, nil
}

// gateAtEntry returns the test of a variable that leads to one of two instructions, each in the state of the function's entry.
func (fn *function) gateAtEntry(variable *object.Symbol, shut, open *instruction) []*instruction {
	read, test := fn.machine.entryGate(variable)
	read.main = true
	return []*instruction{&read, {kind: branch, test: test, next: shut, target: open, main: true}}
}

// arrange puts the instructions in their new order.
func (fn *function) arrange() {
	hot, cold := fn.split()
	if entry := &fn.code[0]; entry.twin == nil {
		before, after := fn.hookWrapper(entry)
		hot, cold = append(before, hot...), append(cold, after...)
		if recovery := fn.recovery(); fn.apart && recovery != nil { // Go's runtime takes its offset for none if that is 0
			cold = slices.Insert(cold, 0, fn.nothing(recovery.old, nil))
		}
	} else {
		before, after := fn.hookWrapper(entry.twin)
		cold = slices.Concat(before, cold, after)
		if fn.machine.entry != "" {
			cold = slices.Insert(cold, 0, &instruction{bytes: []byte(fn.machine.entry), next: cold[0], main: true})
		}
		gate := fn.gateAtEntry(fn.file.Refer(plainGate), entry, cold[0])
		for _, in := range hot {
			if fn.restarts(in) {
				in.target = gate[0]
			}
		}
		hot = append(gate, hot...)
	}
	orders := [][]*instruction{append(hot, cold...)}
	fn.parts = []*part{{Symbol: fn.Symbol}}
	if fn.apart {
		orders, fn.parts = [][]*instruction{hot, cold}, append(fn.parts, &part{Symbol: fn.define(fn.Symbol)})
	}
	for i, p := range fn.parts {
		for _, in := range orders[i] {
			in.part = p
		}
	}
	for i, p := range fn.parts {
		fn.place(p, orders[i])
		fn.keepInlined(p)
	}
}

// place gives p its instructions, and mends the flow between them.
func (fn *function) place(p *part, order []*instruction) {
	var bridges []*instruction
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
		if in.kind == branch && in.crosses() && !fn.machine.branchesCross {
			in.target = &instruction{old: in.target.old, kind: jump, target: in.target, part: p}
			bridges = append(bridges, in.target)
		}
		p.placed = append(p.placed, in)
		switch {
		case in.next != nil && in.next != following:
			p.placed = append(p.placed, &instruction{old: in.next.old, kind: jump, target: in.next, main: in.main, part: p})
		case in.next == nil && in.kind == call: // a traceback looks up the address that it would return to
			p.placed = append(p.placed, fn.nothing(in.old, p))
			p.placed[len(p.placed)-1].main = in.main
		}
	}
	p.placed = append(p.placed, bridges...)
}

// nothing returns a filler for p, in the state of an old offset.
func (fn *function) nothing(old int, p *part) *instruction {
	return &instruction{old: old, kind: filler, bytes: []byte(fn.machine.fillers[fn.machine.pcUnit]), part: p}
}
