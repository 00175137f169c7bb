package layout

import (
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/build/object"
)

// The plain copy keeps the gates of edges, since a missed edge could invent a race, and those of sites, which open one by one.
// The others can be open only while the plain gate is. A goroutine gets to the watched copy, which has them, in three ways:
//
//   - by the test of that gate at the function's entry;
//   - through a hook whose gate was kept;
//   - by the runtime, which changes the addresses on its stack when it opens the plain gate.
//
// It goes back when it finds the plain gate shut, which each loop tests before it counts, or when no removed gate lies ahead.

// A gate is the test that ends in a branch.
type gate struct {
	read         *instruction // of its variable
	opensIfTaken bool
	removable    bool   // it tests only one byte, so the plain copy can do without the read and the branch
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

func (g *gate) reads(name string) bool {
	return slices.ContainsFunc(g.read.relocs, func(r object.Reloc) bool { return r.Target != nil && r.Target.Name == name })
}

// successors returns where control can go after in while every gate is shut, but for the plain gate if counting is set.
func (fn *function) successors(in *instruction, counting bool) (list []*instruction) {
	switch {
	case in.kind == indirect:
		for _, offset := range fn.cases() {
			list = append(list, fn.at(offset))
		}
	case in.gate != nil:
		way, open := in.shutWay()
		if counting && (in.gate.reads(plainGate) || in.gate.reads(loopGate)) {
			way = open
		}
		list = []*instruction{way}
	case !fn.restarts(in):
		list = []*instruction{in.next, in.target}
	}
	return slices.DeleteFunc(list, func(in *instruction) bool { return in == nil })
}

// restarts reports whether in starts the function again, after the stack has grown.
func (fn *function) restarts(in *instruction) bool {
	return in.kind == jump && in.target == &fn.code[0] && !fn.Nosplit()
}

// reach calls mark for each instruction that can run, until that says that it has seen it.
func (fn *function) reach(counting bool, mark func(*instruction) (seen bool)) {
	work := []*instruction{&fn.code[0]}
	if recovery := fn.recovery(); recovery != nil {
		work = append(work, recovery)
	}
	for len(work) > 0 {
		in := work[len(work)-1]
		if work = work[:len(work)-1]; !mark(in) {
			work = append(work, fn.successors(in, counting)...)
		}
	}
}

// recovery returns the call at which the function goes on after a recovered panic, or nil. The linker takes the first such.
func (fn *function) recovery() *instruction {
	if i := slices.IndexFunc(fn.code, func(in instruction) bool { return in.calls("deferreturn") }); i >= 0 {
		return &fn.code[i]
	}
	return nil
}

// leastApart is the bytes of hooks that are worth the tables of another function.
const leastApart = 128

// maySplit reports whether a second part is safe. The linker must see all that a nosplit function calls, and constants must lie near their loads.
func (fn *function) maySplit() bool {
	return fn.canCross() && !fn.Nosplit() && !fn.Initialises() && !slices.ContainsFunc(fn.code, func(in instruction) bool { return in.pool != nil })
}

// markHot marks what can be reached while every gate is shut. If split is set, it also decides what to remove and to copy.
func (fn *function) markHot(split bool) {
	fn.findGates()
	split = split && fn.maySplit()
	for i := range fn.code {
		if in := &fn.code[i]; split && in.calls(neverReturning...) {
			in.next = nil
		}
	}
	fn.reach(false, func(in *instruction) (seen bool) {
		seen, in.hot = in.hot, true
		return seen
	})
	fn.reach(true, func(in *instruction) (seen bool) {
		seen, in.main = in.main, true
		return seen
	})
	hooks := 0
	for i := range fn.code {
		if in := &fn.code[i]; in.hot {
			in.main = true
		} else {
			hooks += in.size()
		}
	}
	fn.apart = split && (fn.removeGates() || hooks >= leastApart)
	if recovery := fn.recovery(); fn.apart && recovery != nil {
		recovery.copied = true // a panic may be recovered in either part
	}
}

// removeGates marks the gates that the plain copy does without, and all that leads to them. It reports whether there are any.
func (fn *function) removeGates() bool {
	var gates []*instruction
	before := map[*instruction][]*instruction{}
	for i := range fn.code {
		if in := &fn.code[i]; in.hot {
			for _, next := range fn.successors(in, false) {
				before[next] = append(before[next], in)
			}
			if g := in.gate; g != nil && g.removable && (g.reads(accessGate) || g.reads(plainGate)) {
				gates = append(gates, in)
			}
		}
	}
	leading := map[*instruction]bool{}
	for work := slices.Clone(gates); len(work) > 0; work = work[1:] {
		for _, in := range before[work[0]] {
			if !leading[in] {
				leading[in], work = true, append(work, in)
			}
		}
	}
	// If no gate leads to a gate, a call passes at most one, and that is as cheap as the test at the entry.
	if !slices.ContainsFunc(gates, func(in *instruction) bool { return leading[in] }) {
		return false
	}
	for in := range leading {
		in.copied = true
	}
	for _, in := range gates {
		in.copied, in.removed = true, true
	}
	fn.code[0].copied = true
	return true
}

// neverReturning lists what the compiler calls to panic. What follows such a call is some other block.
var neverReturning = strings.Fields(`gopanic panicBounds panicdivide panicshift panicdottypeE panicdottypeI panicnildottype
	panicmakeslicelen panicmakeslicecap panicunsafeslicelen panicunsafeslicenilptr panicunsafestringlen panicunsafestringnilptr
	panicrangestate panicwrap`)

// calls reports whether in calls one of the runtime's functions.
func (in *instruction) calls(names ...string) bool {
	return in.kind == call && slices.ContainsFunc(in.relocs, func(r object.Reloc) bool {
		return r.Target != nil && strings.HasPrefix(r.Target.Name, "runtime.") && slices.Contains(names, r.Target.Name[len("runtime."):])
	})
}
