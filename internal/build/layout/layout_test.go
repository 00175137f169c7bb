package layout

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/arch/x86/x86asm"

	"github.com/rpt/rpt/internal/build/object"
)

// compiled returns the archive of a standard package, for a level of amd64.
func compiled(t *testing.T, path, level string) []byte {
	cmd := exec.Command("go", "list", "-export", "-f={{.Export}}", path)
	cmd.Env = append(os.Environ(), "GOOS=linux", "GOARCH=amd64", "GOAMD64="+level, "GOFLAGS=")
	name, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	archive, err := os.ReadFile(strings.TrimSpace(string(name)))
	if err != nil {
		t.Fatal(err)
	}
	return archive
}

func parse(t *testing.T, archive []byte) *object.File {
	f, err := object.Parse(slices.Clone(archive), nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAnyOrderRunsTheSameInstructionsInTheSameStates(t *testing.T) {
	for path, level := range map[string]string{"encoding/json": "v1", "go/parser": "v1", "internal/sync": "v1", "internal/strconv": "v3"} {
		archive, random := compiled(t, path, level), rand.New(rand.NewPCG(1, 2))
		before, edited := parse(t, archive), parse(t, archive)
		left := rearrangeAll(edited, func(*object.Symbol) bool { return true }, func(fn *function) {
			for i, hot := 0, true; i < len(fn.code); i++ {
				fn.code[i].hot, hot = hot, hot != (random.IntN(6) == 0)
			}
		})
		if left != nil {
			t.Errorf("%s: not understood: %v", path, left)
		}
		after, changed := parse(t, edited.Bytes()), 0
		for i := range before.Symbols {
			if old, now := &before.Symbols[i], &after.Symbols[i]; find(old, object.FuncInfo) != nil && !bytes.Equal(old.Data, now.Data) {
				if changed++; compare(old, now) != nil {
					t.Errorf("%s: %v", old.Name, compare(old, now))
				}
			}
		}
		if changed == 0 {
			t.Errorf("%s: no function changed", path)
		}
	}
}

// compare follows every path through two functions in step, with any gates open.
func compare(old, now *object.Symbol) error {
	type place struct {
		old, now int
		gated    bool
	}
	work, seen := []place{{}}, map[place]bool{}
	for i, offset := range tableOffsets(old) {
		work = append(work, place{offset, tableOffsets(now)[i], false})
	}
	for i, offset := range (&function{Symbol: old}).inlineMarks() {
		if a, b := stateAt(old, offset), stateAt(now, (&function{Symbol: now}).inlineMarks()[i]); !reflect.DeepEqual(a, b) {
			return fmt.Errorf("inline mark %d was %v and is %v", i, a, b)
		}
	}
	for ; len(work) > 0; work = work[1:] {
		if seen[work[0]] {
			continue
		}
		seen[work[0]] = true
		a, fromA := effectAt(old, work[0].old)
		b, fromB := effectAt(now, work[0].now)
		if a.bytes != nil && !reflect.DeepEqual(a, b) { // the code ends after a call that never returns
			return fmt.Errorf("from %d: %v became %v", work[0].old, a, b)
		}
		gated := work[0].gated || strings.Contains(fmt.Sprint(a.relocs), "runtime.RptGate")
		for i := range fromA {
			if branches := len(fromA) == 2; !gated || !branches || i == 1 {
				work = append(work, place{fromA[i], fromB[i], gated && !branches})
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

// An effect is an instruction that does something, without its position.
type effect struct {
	bytes  []byte
	relocs []string
	state  []int
}

// effectAt returns the next effect from pc, and where control goes after it.
func effectAt(s *object.Symbol, pc int) (e effect, next []int) {
	for steps := 0; pc < len(s.Data) && steps < len(s.Data); steps++ {
		inst, _ := decodeOne(s.Data[pc:])
		end := pc + inst.Len
		e = effect{bytes: s.Data[pc:end], state: stateAt(s, pc)}
		for _, r := range s.Relocs {
			if r.Size > 0 && pc <= r.Offset && r.Offset < end {
				e.relocs = append(e.relocs, fmt.Sprint(r.Offset-pc, r.Addend, cmp.Or(r.Target, new(object.Symbol)).Name))
			}
		}
		distance, direct := inst.Args[0].(x86asm.Rel)
		switch direct = direct && e.relocs == nil; {
		case inst.Op == x86asm.NOP:
			pc = end
		case inst.Op == x86asm.JMP && direct:
			pc = end + int(distance)
		case inst.Op == x86asm.JMP, inst.Op == x86asm.RET:
			return e, nil
		case direct:
			test := e.bytes[inst.Len/6] & 0xf // the opcode is the second byte of the far form
			if e.bytes, next = []byte{test &^ 1}, []int{end, end + int(distance)}; test&1 != 0 {
				slices.Reverse(next)
			}
			return e, next
		default:
			return e, []int{end}
		}
	}
	return effect{}, nil
}

// stateAt returns what each table says about pc.
func stateAt(s *object.Symbol, pc int) (state []int) {
	for _, aux := range s.Aux {
		if aux.Kind == object.DwarfLines {
			rows, _, _ := readLines(aux.Symbol.Data)
			rows = slices.DeleteFunc(rows, func(r run[row]) bool { return r.offset > pc })
			last := slices.Concat([]run[row]{{0, firstRow}}, rows)[len(rows)].value
			state = append(state, last.file, last.line)
		} else if aux.Kind >= object.PCStack && len(aux.Symbol.Data) > 0 {
			table, value := bytes.NewReader(aux.Symbol.Data), int64(-1)
			for end := 0; end <= pc && table.Len() > 0; {
				change, _ := binary.ReadVarint(table)
				length, _ := binary.ReadUvarint(table)
				value, end = value+change, end+int(length)
			}
			state = append(state, int(value))
		}
	}
	return state
}

func TestAFunctionThatIsNotUnderstoodStaysAsItIs(t *testing.T) {
	f := parse(t, compiled(t, "go/parser", "v1"))
	s := &f.Symbols[slices.IndexFunc(f.Symbols, func(s object.Symbol) bool { return s.Name == "go/parser.ParseFile" })]
	s.Aux = append(s.Aux, object.Aux{Kind: object.PCData + 9, Symbol: new(object.Symbol)})
	code, lines := slices.Clone(s.Data), slices.Clone(find(s, object.PCLine).Data)
	left := rearrangeAll(f, func(other *object.Symbol) bool { return other == s }, func(fn *function) {
		fn.code[0].hot, fn.code[5].hot = true, true
	})
	if len(left) != 1 || !bytes.Equal(s.Data, code) || !bytes.Equal(find(s, object.PCLine).Data, lines) {
		t.Errorf("left %v, but changed its code or a table", left)
	}
}

func TestADamagedArchiveIsRefused(t *testing.T) {
	archive := compiled(t, "go/parser", "v1")
	for _, size := range []int{0, 70, len(archive) / 2, len(archive) - 9} {
		if _, err := object.Parse(archive[:size:size], nil); !errors.Is(err, object.ErrFormat) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}
