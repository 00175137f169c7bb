package layout

import (
	"encoding/binary"
	"slices"

	"github.com/rpt/rpt/internal/build/object"
)

func opcodeOf(in *instruction) []byte {
	test := byte(in.test)
	if in.reversed {
		test ^= 1
	}
	switch {
	case in.kind == branch && in.far:
		return []byte{0x0f, farBranch | test}
	case in.kind == branch:
		return []byte{shortBranch | test}
	case in.far:
		return []byte{farJump}
	}
	return []byte{shortJump}
}

func crossAMD64(in *instruction) object.Reloc {
	in.far = true
	in.bytes = append(opcodeOf(in), 0, 0, 0, 0)
	return object.NewReloc(object.DistanceAMD64, in.size()-4, 4, int64(in.target.offset), in.target.part.Symbol)
}

func encodeAMD64(in *instruction) (reaches bool) {
	opcode := opcodeOf(in)
	distance := in.target.offset - in.offset - len(opcode)
	if in.far {
		in.bytes = binary.LittleEndian.AppendUint32(opcode, uint32(distance-4))
		return true
	}
	in.bytes = append(opcode, byte(distance-1))
	return fits(distance-1, 8)
}

// boundary is what a jump, with a comparison that it fuses with, must not reach: many Intel
// processors decode such code slowly. Go's assembler pads in the same way.
const boundary = 32

// fillersAMD64 are the recommended no-operation instructions, by length.
var fillersAMD64 = []string{
	"", "\x90", "\x66\x90", "\x0f\x1f\x00", "\x0f\x1f\x40\x00", "\x0f\x1f\x44\x00\x00",
	"\x66\x0f\x1f\x44\x00\x00", "\x0f\x1f\x80\x00\x00\x00\x00", "\x0f\x1f\x84\x00\x00\x00\x00\x00",
}

func paddingAMD64(offset int, rest []*instruction) int {
	in, span := rest[0], 0
	if in.kind > filler {
		span = in.size()
	} else if in.fuses {
		rest = rest[1:]
		if i := slices.IndexFunc(rest, func(in *instruction) bool { return in.size() > 0 }); i >= 0 && rest[i].kind == branch {
			span = in.size() + rest[i].size()
		}
	}
	padding := paddingForLoop(offset, in.loop)
	if padding == 0 && in.main && offset%boundary+span >= boundary {
		return boundary - offset%boundary
	}
	return padding
}
