package layout

import (
	"github.com/rpt/rpt/internal/build/object"
	"github.com/rpt/rpt/internal/linked/copies"
)

// A Machine is all that the pass knows of one architecture.
type Machine struct {
	pcUnit     int // the bytes that the runtime's tables count as one
	opcodeSize int // the bytes at the start of an instruction that no relocation covers

	// decode splits a function into instructions, and leaves their relocations and links to the caller.
	decode func(*object.Symbol) ([]instruction, error)

	// gate reports whether an instruction that names a gate's variable, the straight code after it,
	// and the branch which ends that code, are a gate.
	gate func(read *instruction, between []*instruction, end *instruction) (gate, bool)

	// encode makes the bytes of an instruction that holds a distance, and reports whether they have room for it.
	encode func(*instruction) (reaches bool)

	// cross is encode for one that leads to another symbol. It returns the relocation, from the instruction's start.
	cross         func(*instruction) object.Reloc
	branchesCross bool // otherwise only jumps can

	// entryGate makes the read of a gate at a function's entry, and a test that holds if that is open.
	entryGate func(variable *object.Symbol) (read instruction, test uint32)

	// entry is what a watched copy starts with, if anything.
	entry string

	// settled makes a test of the site that rptVisit is about to get, the condition under which it has no bit of
	// the mask, and code that gives the answer true. If it is nil, the call is always made.
	settled func(mask *object.Symbol) (read instruction, test uint32, answer []byte)

	// hook makes the code that runs for a wrapper if its gate is open.
	hook func(wrapperHook) instruction

	// padding returns the room to leave at an offset, before the rest of the code. If it is nil there is none, nor for loops.
	padding func(offset int, rest []*instruction) int
	fillers []string // instructions that do nothing, by length
}

// For returns the machine for a value of GOARCH, or nil if its code must stay as compiled.
func For(goarch string) *Machine {
	return map[string]*Machine{"amd64": &amd64, "arm64": &arm64}[goarch]
}

var amd64 = Machine{
	pcUnit: 1, opcodeSize: 1, decode: decodeAMD64, gate: gateAMD64, encode: encodeAMD64, hook: hookAMD64,
	cross: crossAMD64, branchesCross: true, entryGate: entryGateAMD64, entry: copies.Entry, settled: settledAMD64,
	padding: paddingAMD64, fillers: fillersAMD64,
}

var arm64 = Machine{
	pcUnit: wordSize, decode: decodeARM64, gate: gateARM64, encode: encodeARM64, hook: hookARM64,
	cross: crossARM64, entryGate: entryGateARM64, fillers: []string{wordSize: string(formNothing.bits.bytes())},
}
