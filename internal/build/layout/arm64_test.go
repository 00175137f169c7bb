package layout

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/rpt/rpt/internal/build/object"
)

var onARM64 = architecture{&arm64, "arm64", "v8.0", "v8.1", stepARM64, crossesInARM64, standsInARM64}

func stepARM64(code []byte, pc int, relocated bool) step {
	s := step{wordSize, fmt.Sprintf("%x", code[pc:pc+wordSize]), []int{pc + wordSize}}
	inst, _ := arm64asm.Decode(code[pc:]) // those that it does not know are atomics
	last := slices.IndexFunc(inst.Args[:], func(arg arm64asm.Arg) bool { _, ok := arg.(arm64asm.PCRel); return ok })
	switch {
	case inst.Op == arm64asm.NOP:
		s.does = ""
		return s
	case inst.Op == arm64asm.RET, inst.Op == arm64asm.BR, inst.Op == arm64asm.B && relocated, wordAt(code, pc) == 0:
		s.next = nil
		return s
	case last < 0 || relocated:
		return s
	}
	goal, operands := pc+int(inst.Args[last].(arm64asm.PCRel)), fmt.Sprint(inst.Args[:last])
	condition, onFlags := inst.Args[0].(arm64asm.Cond)
	negated := inst.Op == arm64asm.TBNZ || inst.Op == arm64asm.CBNZ
	switch {
	case inst.Op == arm64asm.LDR, inst.Op == arm64asm.LDRSW:
		size := 4
		if inst.Op == arm64asm.LDR && strings.HasPrefix(operands, "[X") {
			size = 8
		}
		s.does = fmt.Sprint(inst.Op, operands, fmt.Sprintf("%x", code[goal:goal+size]))
		return s
	case onFlags:
		s.does, negated = fmt.Sprint("if ", condition.Value&^1), condition.Value&1 != 0
	case inst.Op == arm64asm.B:
		s.does, s.next = "", []int{goal}
		return s
	default:
		s.does = inst.Op.String()[:2] + operands
	}
	if s.next = append(s.next, goal); negated {
		slices.Reverse(s.next)
	}
	return s
}

func standsInARM64(read, code []byte) int {
	load, _ := arm64asm.Decode(read[wordSize:])
	set, _ := arm64asm.Decode(code)
	if load.Op != arm64asm.LDRB || set.String() != "MOV X"+load.Args[0].String()[1:]+", #0x1" {
		return -1
	}
	return wordSize
}

// words counts those of some form in a function.
func words(s *object.Symbol, f form) (n int) {
	for w := range slices.Chunk(s.Data, wordSize) {
		if wordAt(w, 0).is(f) {
			n++
		}
	}
	return n
}

func TestAHookOutOfReachIsReachedByAJump(t *testing.T) {
	now := improvedBody(t, onARM64, Options{}, "A; "+strings.Repeat("access(kept); ", 2800))
	if _, taken := onARM64.hotGates(t, now[0]); len(now[0].Data) < 1<<15 || taken != 1 || words(now[0], formJump) < 2 {
		t.Errorf("%d bytes, %d jumps, and %d gates that skip one", len(now[0].Data), words(now[0], formJump), taken)
	}
}

func TestConstantsInThePoolStayInReach(t *testing.T) {
	source := prelude + statements.Replace("func F(p *int, far *[1 << 28]int32) { A; far[1<<27+3]++; A; other(); A; far[1<<26+5]++ }")
	old, now := onARM64.improved(t, onARM64.compile(t, source), "p.F", Options{Split: true})
	if was, is := words(old, formLiteral), words(now[0], formLiteral); was == 0 || is != was || len(now) != 1 {
		t.Errorf("%d loads from the pool became %d, in %d parts", was, is, len(now))
	}
}

func TestUnknownWordsLeaveAFunctionAsItIs(t *testing.T) {
	archive := onARM64.compile(t, prelude+statements.Replace("func F(p *int) { A; A }"))
	for name, w := range map[string]word{
		"ADR": 0x10000040, "ADRP without a relocation": 0x90000000, "BL without a relocation": 0x94000002,
		"B.AL": 0x5400004e, "BC.EQ": 0x54000050, "RETAA": 0xd65f0bff, "SVC": 0xd4000001,
		"a jump out": 0x14001000, "a constant before the load": 0x18ffffe0, "a constant past the end": 0x18010000,
	} {
		f := parse(t, archive)
		s := &f.Symbols[slices.IndexFunc(f.Symbols, func(s object.Symbol) bool { return s.Name == "p.F" })]
		copy(s.Data[wordSize:], w.bytes())
		code := slices.Clone(s.Data)
		if arm64.Improve(f, Options{Split: true}); !bytes.Equal(s.Data, code) {
			t.Errorf("a function with %s was changed", name)
		}
	}
}

func crossesInARM64(code []byte, pc int) (s step, ok bool) {
	if len(code) < pc+3*wordSize {
		return s, false
	}
	page, _ := arm64asm.Decode(code[pc:])
	jump, _ := arm64asm.Decode(code[pc+2*wordSize:])
	return step{3 * wordSize, "", []int{elsewhere}}, page.Op == arm64asm.ADRP && page.Args[0] == arm64asm.X27 && jump.String() == "BR X27"
}
