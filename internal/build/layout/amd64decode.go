package layout

import (
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"

	"github.com/rpt/rpt/internal/build/object"
)

const (
	shortBranch, farBranch = 0x70, 0x80 // the latter after 0x0f
	shortJump, farJump     = 0xeb, 0xe9
	firstPrefix            = 0xf0 // of LOCK and REP
)

func decodeAMD64(s *object.Symbol) ([]instruction, error) {
	code := make([]instruction, 0, len(s.Data)/4)
	for offset := 0; offset < len(s.Data); {
		inst, err := decodeOne(s.Data[offset:])
		if err != nil {
			return nil, err
		}
		end := offset + inst.Len
		distance, direct := inst.Args[0].(x86asm.Rel)
		in := instruction{
			old: offset, bytes: s.Data[offset:end], kind: kindOf(inst), goal: end + int(distance),
			relative: direct || inst.PCRel > 0, prefixed: s.Data[offset] >= firstPrefix, fuses: fuses(inst),
		}
		if direct && in.kind != call && !in.classify() {
			return nil, errUnexpected
		}
		in.pads = in.kind == filler && inst.Len > 1 && offset > 0 && code[len(code)-1].kind != call // which returns to it
		code, offset = append(code, in), end
	}
	return code, nil
}

// vectorPrefixes start the prefixes of 2, 3 and 4 bytes.
const vectorPrefixes = "\xc5\xc4\x62"

// decodeOne decodes an instruction. Of a vector instruction, which x86asm may not know, it finds only the length.
func decodeOne(code []byte) (x86asm.Inst, error) {
	prefix := 2 + strings.IndexByte(vectorPrefixes, code[0])
	if prefix < 2 {
		inst, err := x86asm.Decode(code, 64)
		if err != nil || inst.Op == 0 {
			return inst, errUnexpected
		}
		return inst, nil
	}
	if len(code) < prefix+2 {
		return x86asm.Inst{}, errUnexpected
	}
	// Opcode maps 2 and 3 are regular: operands like those of a MOV, and in the latter an immediate byte.
	const move = 0x8b
	table := code[1] & 7
	inst, err := x86asm.Decode(append([]byte{move}, code[prefix+1:min(prefix+8, len(code))]...), 64)
	if inst.Len += prefix + int(table&1); err != nil || prefix == 2 || table != 2 && table != 3 || inst.Len > len(code) {
		return inst, errUnexpected
	}
	return inst, nil
}

func kindOf(inst x86asm.Inst) kind {
	switch inst.Op {
	case x86asm.NOP:
		return filler
	case x86asm.CALL:
		return call
	case x86asm.RET:
		return exit
	case x86asm.JMP:
		if _, direct := inst.Args[0].(x86asm.Rel); direct {
			return jump
		}
		return indirect
	}
	return plain
}

// fuses reports whether a processor may run inst and a branch after it as one.
func fuses(inst x86asm.Inst) bool {
	_, inMemory := inst.Args[0].(x86asm.Mem)
	_, constant := inst.Args[1].(x86asm.Imm)
	return inst.PCRel == 0 && (!inMemory || !constant) &&
		slices.Contains([]x86asm.Op{x86asm.CMP, x86asm.TEST, x86asm.ADD, x86asm.SUB, x86asm.AND, x86asm.INC, x86asm.DEC}, inst.Op)
}

// classify reports whether an instruction with a target is a branch or jump that we can encode again.
func (in *instruction) classify() bool {
	switch b := in.bytes; {
	case b[0]&0xf0 == shortBranch:
		in.kind, in.test = branch, uint32(b[0]&0xf)
	case b[0] == 0x0f && b[1]&0xf0 == farBranch:
		in.kind, in.test = branch, uint32(b[1]&0xf)
	default:
		return b[0] == shortJump || b[0] == farJump
	}
	return true
}
