package layout

import (
	"slices"

	"golang.org/x/arch/x86/x86asm"
)

// A condition is the low four bits of a branch's opcode. The lowest one negates it.
const (
	equal   = 0x4
	greater = 0xf
)

// gateAMD64 knows a comparison with the variable in memory. The gate is open if Shut equals zero, or if Floor is greater than the lease.
func gateAMD64(read *instruction, between []*instruction, end *instruction) (gate, bool) {
	is := func(in *instruction, ops ...x86asm.Op) bool {
		inst, _ := decodeOne(in.bytes)
		return slices.Contains(ops, inst.Op)
	}
	mayUseFlags := func(in *instruction) bool { return !is(in, x86asm.NOP, x86asm.MOV, x86asm.MOVZX, x86asm.LEA) }
	testsShut := end.test&^1 == equal
	return gate{opensIfTaken: end.test == equal || end.test == greater, removable: testsShut},
		(testsShut || end.test|1 == greater) && is(read, x86asm.CMP) && !slices.ContainsFunc(between, mayUseFlags)
}
