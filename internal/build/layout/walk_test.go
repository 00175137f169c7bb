package layout

import (
	"bytes"
	"cmp"
	"encoding/binary"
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

	// standsIn returns the size of what new code runs for the spared read of a gate, or -1 if that is not there.
	standsIn func(read, code []byte) int
}

func onEach(t *testing.T, test func(*testing.T, architecture)) {
	for _, a := range []architecture{onAMD64, onARM64} {
		t.Run(a.name, func(t *testing.T) { test(t, a) })
	}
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

func (e effect) readsGate() bool {
	return slices.ContainsFunc(e.relocs, func(r string) bool {
		return strings.HasSuffix(r, "runtime.RptGate") || strings.HasSuffix(r, "runtime.RptEdgeGate")
	})
}

// compare follows every path through two functions in step. A gate may be missing only where an earlier one was shut.
func (a architecture) compare(old, now *object.Symbol) error {
	type place struct {
		old, now      int
		gated, spared bool // the next branch is a gate's, in both or only in the old code
		shut          bool // the last gate was
	}
	work, seen := []place{{}}, map[place]bool{}
	for i, offset := range tableOffsets(old) {
		work = append(work, place{old: offset, now: tableOffsets(now)[i]})
	}
	for i, offset := range (&function{Symbol: old}).inlineMarks() {
		if was, is := a.stateAt(old, offset), a.stateAt(now, (&function{Symbol: now}).inlineMarks()[i]); !reflect.DeepEqual(was, is) {
			return fmt.Errorf("inline mark %d was %v and is %v", i, was, is)
		}
	}
	for ; len(work) > 0; work = work[1:] {
		p := work[0]
		if seen[p] {
			continue
		}
		seen[p] = true
		was, from, oldWays := a.effectAt(old, p.old)
		is, to, newWays := a.effectAt(now, p.now)
		branches, same := len(oldWays) == 2, reflect.DeepEqual(was, is)
		switch {
		case was.does == "": // the code ends after a call that never returns
		case p.spared && branches:
			work = append(work, place{old: oldWays[0], now: p.now, shut: true})
		case was.readsGate() && p.shut && !same:
			size := a.standsIn(old.Data[from:], now.Data[to:])
			if size < 0 {
				return fmt.Errorf("the gate at %d became %v", from, is)
			}
			end := slices.IndexFunc(old.Relocs, func(r object.Reloc) bool { return r.Offset >= from && r.Size > 0 })
			work = append(work, place{old: max(oldWays[0], old.Relocs[end].Offset+old.Relocs[end].Size), now: to + size, spared: true})
		case !same:
			return fmt.Errorf("at %d: %v became %v", from, was, is)
		default:
			for i := range oldWays {
				next := place{oldWays[i], newWays[i], !branches && (p.gated || was.readsGate()), p.spared, p.shut}
				if branches && p.gated {
					next.shut = i == 0
				}
				work = append(work, next)
			}
		}
	}
	return nil
}

func tableOffsets(s *object.Symbol) []int {
	fn := &function{Symbol: s}
	for _, r := range s.Relocs {
		fn.noteTable(r.Target)
	}
	return fn.cases()
}

// effectAt returns the next effect from pc, where it is, and where control goes after it.
func (a architecture) effectAt(s *object.Symbol, pc int) (e effect, at int, next []int) {
	for steps := 0; pc < len(s.Data) && steps < len(s.Data); steps++ {
		e = effect{state: a.stateAt(s, pc)}
		size := a.step(s.Data, pc, false).size
		for _, r := range s.Relocs {
			if r.Size > 0 && pc < r.Offset+r.Size && r.Offset < pc+size {
				e.relocs = append(e.relocs, fmt.Sprint(r.Offset-pc, r.Addend, cmp.Or(r.Target, new(object.Symbol)).Name))
			}
		}
		step := a.step(s.Data, pc, e.relocs != nil)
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
		} else if aux.Kind >= object.PCStack && len(aux.Symbol.Data) > 0 {
			table, value, start := bytes.NewReader(aux.Symbol.Data), int64(-1), 0
			for end := 0; end <= pc && table.Len() > 0; {
				change, _ := binary.ReadVarint(table)
				length, _ := binary.ReadUvarint(table)
				value, start, end = value+change, end, end+int(length)*a.pcUnit
			}
			if aux.Kind == object.PCData && restarts(int(value)) {
				value = int64(restartsAt - (pc - start))
			}
			state = append(state, int(value))
		}
	}
	return state
}
