package layout

import (
	"slices"
	"strings"
)

// Most gates follow closely on another, with no call between that could have blocked. The
// hot code leaves those out. A hook that has run goes on in a cold copy, which has them:
//
//	gate → hook 1           gate → hook 1      hook 1
//	statement 1             statement 1        statement 1
//	gate → hook 2           statement 2        gate → hook 2
//	statement 2                                jump to statement 2
//
// So a window is still seen at a function's start, after each call, in each round of a loop, and by every edge.
// A site stays too, since it can be open alone: its hook calls rptVisit, which does more than log.

// maxStretch is the most bytes between two gates that are copied to spare the second.
const maxStretch = 128

// A gate is the test that ends in a branch.
type gate struct {
	read         *instruction // of its variable
	opensIfTaken bool
	sparable     bool   // it tests only Shut, so the hot code can do without the read and the branch
	standIn      []byte // what must then run in place of the read
}

// shutWay returns where a gate's branch goes if the gate is shut, and where otherwise.
func (in *instruction) shutWay() (shut, open *instruction) {
	if in.gate.opensIfTaken {
		return in.next, in.target
	}
	return in.target, in.next
}

// findGates marks each branch that tests a gate, and can be reached only through the read of its variable.
func (fn *function) findGates() {
	entered := map[*instruction]bool{}
	for i := range fn.code {
		entered[fn.code[i].target] = true
	}
	for _, offset := range fn.cases() {
		entered[fn.at(offset)] = true
	}
	for i := range fn.code {
		read := &fn.code[i]
		if !slices.ContainsFunc(read.relocs, isGate) {
			continue
		}
		var between []*instruction
		in := read.next
		for ; in != nil && in.kind <= filler && !entered[in]; in = in.next {
			between = append(between, in)
		}
		if in == nil || in.kind != branch || entered[in] {
			continue
		}
		if g, ok := fn.machine.gate(read, between, in); ok {
			g.read, in.gate = read, &g
		}
	}
}

// successors returns where control can go after in. If shut is set, every gate is.
func (fn *function) successors(in *instruction, shut bool) (list []*instruction) {
	switch {
	case in.kind == indirect:
		for _, offset := range fn.cases() {
			list = append(list, fn.at(offset))
		}
	case in.gate != nil && shut:
		way, _ := in.shutWay()
		list = []*instruction{way}
	default:
		list = []*instruction{in.next, in.target}
	}
	return slices.DeleteFunc(list, func(in *instruction) bool { return in == nil })
}

// markHot marks what can be reached while every gate is shut, and spares the gates that it can.
func (fn *function) markHot() {
	fn.findGates()
	var order []*instruction // each after its successors, but for those that start a loop
	var visit func(in *instruction)
	visit = func(in *instruction) {
		in.hot, in.visiting = true, true
		for _, next := range fn.successors(in, true) {
			if next.visiting {
				next.sinceGate = maxStretch + 1
			} else if !next.hot {
				visit(next)
			}
		}
		in.visiting, order = false, append(order, in)
	}
	visit(&fn.code[0])
	fn.code[0].sinceGate = maxStretch + 1
	for _, in := range slices.Backward(order) {
		since := in.sinceGate + len(in.bytes)
		if in.gate != nil {
			in.spared = in.sinceGate <= maxStretch && in.gate.sparable && fn.logsOnlyAccesses(in)
			if in.gate.read.spared = in.spared; !slices.ContainsFunc(in.gate.read.relocs, isSite) {
				since = 0
			}
		} else if in.kind == indirect || in.kind == call && !in.calls(neverBlocking) {
			since = maxStretch + 1
		}
		for _, next := range fn.successors(in, true) {
			next.sinceGate = max(next.sinceGate, since)
		}
	}
	for _, in := range order {
		if in.spared || in.gate == nil && slices.ContainsFunc(fn.successors(in, true), func(next *instruction) bool { return next.copied }) {
			in.copied = true
		}
	}
}

var (
	neverBlocking = strings.Fields("gcWriteBarrier wbMove wbZero growslice newobject mallocgc convT memmove memequal typedmemmove mapaccess mapassign")
	accessLoggers = strings.Fields("rptAccess rptRange rptAppend rptMap")
)

// calls reports whether in calls a function of the runtime whose name has one of the prefixes.
func (in *instruction) calls(prefixes []string) bool {
	for _, r := range in.relocs {
		if in.kind == call && r.Target != nil {
			name, ok := strings.CutPrefix(r.Target.Name, "runtime.")
			return ok && slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
		}
	}
	return false
}

// logsOnlyAccesses reports whether the hook behind a gate logs accesses, and nothing else. Losing an edge would invent races.
func (fn *function) logsOnlyAccesses(gate *instruction) (logs bool) {
	_, open := gate.shutWay()
	seen := map[*instruction]bool{nil: true}
	for work := []*instruction{open}; len(work) > 0; work = work[1:] {
		switch in := work[0]; {
		case seen[in] || in.hot:
		case in.calls(accessLoggers):
			logs = true
			fallthrough
		case !in.calls([]string{"rpt", "race"}):
			seen[in], work = true, append(work, fn.successors(in, false)...)
		default:
			return false
		}
	}
	return logs
}
