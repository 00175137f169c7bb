package layout

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/build/object"
)

// An architecture is a machine, with a reading of its code that does not rely on the pass.
type architecture struct {
	*Machine
	name, oldest, newer string // GOARCH, and two of its levels

	step func(code []byte, pc int, relocated bool) step

	// crosses reads a jump or a branch to another symbol. Its goal is [elsewhere].
	crosses func(code []byte, pc int) (s step, ok bool)

	// standsIn returns the size of what new code runs for the removed read of a gate, or -1 if that is not there.
	standsIn func(read, code []byte) int
}

func onEach(t *testing.T, test func(*testing.T, architecture)) {
	for _, a := range []architecture{onAMD64, onARM64} {
		t.Run(a.name, func(t *testing.T) { test(t, a) })
	}
}

// parts are the symbols of a function. A pc in the second is its offset and secondPart.
type parts []*object.Symbol

const secondPart, elsewhere = 1 << 24, 1 << 30

// goal returns the pc that a relocation names, if it is in the function.
func (p parts) goal(r object.Reloc) (pc int, ok bool) {
	i := slices.Index(p, r.Target)
	return i*secondPart + int(r.Addend), i >= 0
}

// A step is one instruction of the machine.
type step struct {
	size int
	does string // without regard to its position; "" if it only passes control on
	next []int  // of a branch, first the way of a shut gate
}

// An effect is a step that does something, and all that is said about it.
type effect struct {
	does   string
	relocs []string
	state  []int
}

func (e effect) reads(gate string) bool {
	return slices.ContainsFunc(e.relocs, func(r string) bool { return strings.HasSuffix(r, gate) })
}

func (e effect) readsGate() bool { return e.reads(accessGate) || e.reads(plainGate) }

// compare follows every path through two functions in step. A gate may be missing only if the plain gate was shut when last tested.
func (a architecture) compare(old *object.Symbol, now parts) error {
	type place struct {
		old, now       int
		gated, removed bool // the next branch is the plain gate's, or one that only the old code has
		shut           bool
	}
	work, seen := []place{{}}, map[place]bool{}
	if first, _, next := a.effectAt(now, 0); len(now) > 1 && first.reads(plainGate) {
		for len(next) == 1 {
			_, _, next = a.effectAt(now, next[0])
		}
		if a.entry != "" && (next[1] != secondPart || !bytes.HasPrefix(now[1].Data, []byte(a.entry))) {
			return errors.New("the watched copy does not start with its mark")
		}
		work = []place{{now: next[0], shut: true}, {now: next[1] + len(a.entry)}}
	}
	start := work[0]
	for i, pc := range (parts{old}).cases(0) {
		for part := range now {
			if cases := now.cases(part); cases != nil {
				work = append(work, place{old: pc, now: cases[i], shut: start.shut && part == 0})
			}
		}
	}
	for ; len(work) > 0; work = work[1:] {
		p := work[0]
		if seen[p] || p.old == 0 && p.now == 0 && start.shut { // the stack has grown
			continue
		}
		seen[p] = true
		was, from, oldWays := a.effectAt(parts{old}, p.old)
		is, to, newWays := a.effectAt(now, p.now)
		branches, same := len(oldWays) == 2, reflect.DeepEqual(was, is)
		switch {
		case was.does == "": // the code ends after a call that never returns
		case p.removed && branches:
			work = append(work, place{old: oldWays[0], now: p.now, shut: true})
		case from == 0 && to == 0 && start.shut:
		case was.readsGate() && p.shut && !same:
			size := a.standsIn(old.Data[from:], now[to/secondPart].Data[to%secondPart:])
			if size < 0 {
				return fmt.Errorf("the gate at %d became %v", from, is)
			}
			end := slices.IndexFunc(old.Relocs, func(r object.Reloc) bool { return r.Offset >= from && r.Size > 0 })
			work = append(work, place{old: max(oldWays[0], old.Relocs[end].Offset+old.Relocs[end].Size), now: to + size, removed: true})
		case is.reads(settledMask) && was.reads("runtime.rptVisit"):
			test, _, next := a.effectAt(now, newWays[0])
			choice, _, ways := a.effectAt(now, next[0])
			answer, _, after := a.effectAt(now, ways[0])
			if got := fmt.Sprintln(test.does, choice.does, answer.does); got != "844801 if 4 b001\n" { // TESTB CX, 1(AX); JEQ; MOVB $1, AX
				return fmt.Errorf("the visit at %d became %s", from, got)
			}
			work = append(work, place{old: from, now: ways[1], shut: p.shut}, place{old: oldWays[0], now: after[0], shut: p.shut})
		case !same:
			return fmt.Errorf("at %d: %v became %v", from, was, is)
		case slices.ContainsFunc(neverReturning, func(name string) bool { return was.reads("runtime." + name) }):
		default:
			for i := range oldWays {
				next := place{oldWays[i], newWays[i], !branches && (p.gated || was.reads(plainGate)), p.removed, p.shut}
				if branches && p.gated {
					next.shut = i == 0
				}
				work = append(work, next)
			}
		}
	}
	return nil
}

// cases returns the entries of the jump tables that a part uses.
func (p parts) cases(part int) (pcs []int) {
	var tables []*object.Symbol
	for _, r := range p[part].Relocs {
		if r.Target != nil && strings.Contains(r.Target.Name, ".jump") && !slices.Contains(tables, r.Target) {
			tables = append(tables, r.Target)
		}
	}
	if len(tables) != 1 {
		return nil // several may lie in either part, in any order
	}
	for _, r := range tables[0].Relocs {
		pc, _ := p.goal(r)
		pcs = append(pcs, pc)
	}
	return pcs
}

// effectAt returns the next effect from pc, where it is, and where control goes after it.
func (a architecture) effectAt(p parts, pc int) (e effect, at int, next []int) {
	for range 1 << 10 {
		s, base, offset := p[pc/secondPart], pc/secondPart*secondPart, pc%secondPart
		if offset >= len(s.Data) {
			break
		}
		e = effect{state: a.stateAt(s, offset)}
		size, goal := a.step(s.Data, offset, false).size, -1
		for _, r := range s.Relocs {
			if r.Size > 0 && offset < r.Offset+r.Size && r.Offset < offset+size {
				e.relocs = append(e.relocs, fmt.Sprint(r.Offset-offset, r.Addend, cmp.Or(r.Target, new(object.Symbol)).Name))
				if to, ok := p.goal(r); ok && r.Target != s {
					goal = to
				}
			}
		}
		step := a.step(s.Data, offset, e.relocs != nil)
		if goal >= 0 {
			if crossing, ok := a.crosses(s.Data, offset); ok {
				step, e.relocs = crossing, nil
			}
		}
		for i, to := range step.next {
			if step.next[i] += base; to == elsewhere {
				step.next[i] = goal
			}
		}
		if e.does = step.does; e.does != "" {
			return e, pc, step.next
		}
		if slices.Min(e.state) < restartsAt {
			return effect{does: "a jump that restarts something else"}, pc, nil
		}
		pc = step.next[0]
	}
	return effect{}, pc, nil
}

// inlinedAt returns the file and line of each inlined call around pc, as a traceback finds them.
func (a architecture) inlinedAt(s *object.Symbol, pc int) (state []int) {
	_, calls := (&function{Symbol: s}).inlinedCalls()
	for len(calls) > 0 {
		number, _ := a.valueAt(find(s, object.PCInline), pc)
		if number < 0 {
			break
		}
		pc = markOf(calls[number])
		line, _ := a.valueAt(find(s, object.PCLine), pc)
		state = append(state, int(binary.LittleEndian.Uint32(calls[number][4:])), int(binary.LittleEndian.Uint32(calls[number][8:])), line)
	}
	return state
}

// valueAt returns what a table says about pc, and from where it says so.
func (a architecture) valueAt(s *object.Symbol, pc int) (value, start int) {
	table, value := bytes.NewReader(s.Data), -1
	for end := 0; end <= pc && table.Len() > 0; {
		change, _ := binary.ReadVarint(table)
		length, _ := binary.ReadUvarint(table)
		value, start, end = value+int(change), end, end+int(length)*a.pcUnit
	}
	return value, start
}

// restartsAt, less the bytes that the runtime would go back, stands for either value that makes it restart.
const restartsAt = -100

// stateAt returns what each table says about pc.
func (a architecture) stateAt(s *object.Symbol, pc int) (state []int) {
	for _, aux := range s.Aux {
		if aux.Kind == object.DwarfLines {
			rows, _, _ := readLines(aux.Symbol.Data)
			rows = slices.DeleteFunc(rows, func(r run[row]) bool { return r.offset > pc })
			last := slices.Concat([]run[row]{{0, firstRow}}, rows)[len(rows)].value
			state = append(state, last.file, last.line)
		} else if aux.Kind == object.PCInline {
			state = append(state, a.inlinedAt(s, pc)...)
		} else if aux.Kind >= object.PCStack && len(aux.Symbol.Data) > 0 {
			value, start := a.valueAt(aux.Symbol, pc)
			if aux.Kind == object.PCData && restarts(value) {
				value = restartsAt - (pc - start)
			}
			state = append(state, value)
		}
	}
	return state
}
