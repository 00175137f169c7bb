package layout

import (
	"encoding/binary"

	"github.com/rpt/rpt/internal/build/object"
)

// A word is one instruction of arm64.
type word uint32

const wordSize = 4

func wordAt(code []byte, offset int) word { return word(binary.LittleEndian.Uint32(code[offset:])) }

// A form is a set of words: those that have some bits under a mask.
type form struct{ mask, bits word }

func (w word) is(f form) bool { return w&f.mask == f.bits }

var (
	formControl     = form{0x1c000000, 0x14000000} // every branch, exception and system instruction
	formJump        = form{0xfc000000, 0x14000000} // B
	formCall        = form{0xfc000000, 0x94000000} // BL
	formIfFlags     = form{0xff000010, 0x54000000} // B.cond
	formAlways      = form{0xff00001e, 0x5400000e} // B.AL and B.NV, which have no opposite
	formIfZero      = form{0x7e000000, 0x34000000} // CBZ, CBNZ
	formIfBit       = form{0x7e000000, 0x36000000} // TBZ, TBNZ
	formJumpThrough = form{0xfffffc1f, 0xd61f0000} // BR
	formCallThrough = form{0xfffffc1f, 0xd63f0000} // BLR
	formReturn      = form{0xfffffc1f, 0xd65f0000} // RET
	formNothing     = form{0xffffffff, 0xd503201f} // NOP
	formBarrier     = form{0xfffff01f, 0xd503301f} // DMB and the like
	formAddress     = form{0x9f000000, 0x10000000} // ADR
	formPage        = form{0x9f000000, 0x90000000} // ADRP
	formLiteral     = form{0x3b000000, 0x18000000} // a load from near the pc
)

// A field is where a word holds a distance, in words.
type field struct{ shift, bits int }

func (w word) field() field {
	switch {
	case w.is(formJump):
		return field{0, 26}
	case w.is(formIfBit):
		return field{5, 14}
	}
	return field{5, 19}
}

func (w word) distance() int {
	f := w.field()
	return int(int32(w<<(32-f.shift-f.bits))>>(32-f.bits)) * wordSize
}

func (w word) kind() (k kind, known bool) {
	switch {
	case w == 0, w.is(formReturn): // zero traps, and pads the function
		return exit, true
	case w.is(formJump):
		return jump, true
	case w.is(formCall), w.is(formCallThrough):
		return call, true
	case w.is(formIfFlags), w.is(formIfZero), w.is(formIfBit):
		return branch, !w.is(formAlways)
	case w.is(formJumpThrough):
		return indirect, true
	case w.is(formNothing):
		return filler, true
	}
	return plain, w.is(formBarrier) || !w.is(formControl) && !w.is(formAddress)
}

// decodeARM64 keeps together the words under one relocation, those that the runtime may restart, and the pool of constants.
func decodeARM64(s *object.Symbol) ([]instruction, error) {
	if len(s.Data)%wordSize != 0 {
		return nil, errUnexpected
	}
	ends, relocated := restartable(s, wordSize), map[int]int{}
	for _, r := range s.Relocs {
		relocated[r.Offset] = max(relocated[r.Offset], r.Size)
	}
	code, pool := make([]instruction, 0, len(s.Data)/wordSize), len(s.Data)
	for offset := 0; offset < pool; {
		first := wordAt(s.Data, offset)
		k, known := first.kind()
		end := max(offset+wordSize, offset+relocated[offset], ends[offset])
		in := instruction{old: offset, kind: k, test: uint32(first), goal: offset + first.distance(), relative: first.is(formCall) || first.is(formPage)}
		if first.is(formLiteral) {
			pool = min(pool, in.goal)
		}
		if !known || end > pool || end%wordSize != 0 || first.is(formLiteral) && in.goal >= len(s.Data) {
			return nil, errUnexpected
		}
		if in.bytes = s.Data[offset:end]; in.size() > wordSize && !isSequence(in) {
			return nil, errUnexpected
		}
		code, offset = append(code, in), end
	}
	if pool == len(s.Data) {
		return code, nil
	}
	// Only a function of a megabyte has code after a pool. Its jumps and tables then disagree with this split.
	code = append(code, instruction{old: pool, bytes: s.Data[pool:], kind: exit})
	for i := range code[:len(code)-1] {
		if wordAt(code[i].bytes, 0).is(formLiteral) {
			code[i].pool = &code[len(code)-1]
		}
	}
	return code, nil
}

// isSequence reports whether the words of in run straight through, and none but the first depends on where it is.
func isSequence(in instruction) bool {
	for offset := wordSize; offset < in.size(); offset += wordSize {
		w := wordAt(in.bytes, offset)
		if k, known := w.kind(); !known || k != plain || w.is(formPage) || w.is(formLiteral) {
			return false
		}
	}
	return in.kind == plain
}
