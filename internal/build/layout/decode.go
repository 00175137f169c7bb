package layout

import (
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"

	"github.com/rpt/rpt/internal/build/object"
)

// An instruction is one of the old code, a copy of one, or a jump that the new order needs.
type instruction struct {
	old    int // its offset; a new jump has its target's, whose state it shares
	bytes  []byte
	relocs []object.Reloc
	kind   kind
	next   *instruction // if control can fall through
	target *instruction // of a branch or jump
	test   condition    // of a branch

	compares   bool
	keepsFlags bool // it surely neither reads nor sets them
	fuses      bool // with a branch that follows it
	pads       bool // it only aligned the old code
	marked     bool // a table names its very pc

	gate          *instruction // the comparison, if this is a gate's branch
	hot, visiting bool
	sinceGate     int  // the most bytes that the hot code runs to get here
	spared        bool // a part of a gate that only the cold code has
	copied        bool
	twin          *instruction // the copy

	offset, padding int // in the new code: where it is, and the room before it
	loop            int // the size of the tight loop that it starts
	far             bool
}

type kind uint8

const (
	plain    kind = iota
	filler        // does nothing
	call          // of any sort
	branch        // conditional
	jump          // within the function
	indirect      // a jump through a table
	exit          // a return, or a jump to another function
)

// A condition is the low four bits of a branch's opcode. The lowest one negates it.
type condition byte

const (
	equal   condition = 0x4
	greater condition = 0xf
)

const (
	shortBranch, farBranch = 0x70, 0x80 // the latter after 0x0f
	shortJump, farJump     = 0xeb, 0xe9
)

// decode splits the function into instructions. All that names a pc must agree with the split.
func (fn *function) decode() error {
	fn.index = make([]int32, len(fn.Data)+1)
	fn.code = make([]instruction, 0, len(fn.Data)/4)
	targets, relocs := map[int]int{}, fn.Relocs
	for offset := 0; offset < len(fn.Data); {
		inst, err := decodeOne(fn.Data[offset:])
		if err != nil {
			return err
		}
		end := offset + inst.Len
		in := instruction{
			old: offset, bytes: fn.Data[offset:end], kind: kindOf(inst), fuses: fuses(inst), compares: inst.Op == x86asm.CMP,
			keepsFlags: slices.Contains([]x86asm.Op{x86asm.NOP, x86asm.MOV, x86asm.MOVZX, x86asm.LEA}, inst.Op),
		}
		in.pads = in.kind == filler && inst.Len > 1 && offset > 0 && fn.code[len(fn.code)-1].kind != call // which returns to it
		relocated := false
		for ; len(relocs) > 0 && relocs[0].Offset < end; relocs = relocs[1:] {
			r := relocs[0]
			if r.Offset+r.Size > end || r.Size > 0 && r.Offset <= offset || r.Target == fn.Symbol && r.Addend != 0 {
				return errUnexpected
			}
			in.relocs, in.marked, relocated = append(in.relocs, r), true, relocated || r.Size > 0
			fn.noteTable(r.Target)
		}
		switch distance, direct := inst.Args[0].(x86asm.Rel); {
		case relocated && in.kind == jump:
			in.kind = exit
		case !relocated && direct && in.classify():
			targets[len(fn.code)] = end + int(distance)
		case !relocated && inst.PCRel > 0, in.kind == jump, relocated && direct && in.kind != call:
			return errUnexpected
		}
		for ; offset < end; offset++ {
			fn.index[offset] = int32(len(fn.code))
		}
		fn.code = append(fn.code, in)
	}
	fn.index[len(fn.Data)] = int32(len(fn.code))
	for i := range fn.code {
		if in := &fn.code[i]; in.kind < jump {
			in.next = fn.at(in.old + len(in.bytes))
		}
	}
	for i, target := range targets {
		if fn.code[i].target = fn.at(target); fn.code[i].target == nil {
			return errUnexpected
		}
	}
	for _, offset := range slices.Concat(fn.inlineMarks(), fn.cases()) {
		if fn.at(offset) == nil {
			return errUnexpected
		}
		fn.at(offset).marked = true
	}
	return nil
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
		in.kind, in.test = branch, condition(b[0]&0xf)
	case b[0] == 0x0f && b[1]&0xf0 == farBranch:
		in.kind, in.test = branch, condition(b[1]&0xf)
	default:
		return b[0] == shortJump || b[0] == farJump
	}
	return true
}

// at returns the instruction that starts at an old offset, or nil.
func (fn *function) at(offset int) *instruction {
	if offset < 0 || offset >= len(fn.Data) || fn.code[fn.index[offset]].old != offset {
		return nil
	}
	return &fn.code[fn.index[offset]]
}

// noteTable remembers s if it is a jump table: data that points into the function.
func (fn *function) noteTable(s *object.Symbol) {
	inside := func(r object.Reloc) bool { return r.Target == fn.Symbol && r.Addend != 0 }
	if s != nil && !slices.Contains(fn.tables, s) && slices.ContainsFunc(s.Relocs, inside) {
		fn.tables = append(fn.tables, s)
	}
}

// cases returns the old offsets in the jump tables.
func (fn *function) cases() (offsets []int) {
	for _, table := range fn.tables {
		for _, r := range table.Relocs {
			if r.Target == fn.Symbol {
				offsets = append(offsets, int(r.Addend))
			}
		}
	}
	return offsets
}
