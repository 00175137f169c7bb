package layout

import (
	"encoding/binary"
	"slices"

	"github.com/rpt/rpt/internal/build/object"
	"github.com/rpt/rpt/internal/linked/aim"
)

func entryGateAMD64(variable *object.Symbol) (read instruction, test uint32) {
	read.bytes = []byte{0x80, 0x3d, 0, 0, 0, 0, 0} // CMPB variable, $0
	read.relocs = []object.Reloc{object.NewReloc(object.DistanceAMD64, 2, 4, -1, variable)}
	return read, equal
}

// settledAMD64 uses CX, which the call would overwrite too.
func settledAMD64(mask *object.Symbol) (read instruction, test uint32, answer []byte) {
	read.bytes = []byte{
		0x0f, 0xb6, 0x0d, 0, 0, 0, 0, // MOVBLZX mask, CX
		0x84, 0x48, byte(aim.AtSettled), // TESTB CX, AtSettled(AX)
	}
	read.relocs = []object.Reloc{object.NewReloc(object.DistanceAMD64, 3, 4, 0, mask)}
	return read, equal, []byte{0xb0, 1} // MOVB $1, AX
}

// hookAMD64 uses R12, R13 and R15, which hold nothing when a function is entered.
func hookAMD64(hook wrapperHook) (cold instruction) {
	cold.bytes = slices.Concat(
		[]byte{0x4c, 0x8d, 0x25, 0, 0, 0, 0},                              // LEAQ receiver, R12
		binary.LittleEndian.AppendUint32([]byte{0x41, 0xbf}, hook.method), // MOVL $method, R15
		[]byte{0x4c, 0x8d, 0x2d, 5, 0, 0, 0},                              // LEAQ what follows the jump, R13
		[]byte{farJump, 0, 0, 0, 0},
	)
	cold.relocs = []object.Reloc{
		object.NewReloc(object.DistanceAMD64, 3, 4, 0, hook.receiver),
		object.NewReloc(object.CallAMD64, cold.size()-4, 4, 0, hook.entry),
	}
	return cold
}
