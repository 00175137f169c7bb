package layout

import (
	"slices"

	"github.com/rpt/rpt/internal/build/object"
)

// An instruction is one of the old code, a copy of one, a jump that the new order needs, or a part of a wrapper's hook.
// Several of the machine's count as one if they must stay together.
type instruction struct {
	old    int // its offset; a new jump has its target's, whose state it shares
	bytes  []byte
	relocs []object.Reloc
	kind   kind
	next   *instruction // if control can fall through
	target *instruction // of a branch or jump
	pool   *instruction // the constants after the code, if it loads one
	goal   int          // the old offset of that target or constant

	test     uint32 // of a branch, in the machine's own terms
	reversed bool   // the branch is now taken if the test fails

	relative bool // it holds a distance from itself
	prefixed bool // Go's assembler takes its first byte for an instruction
	fuses    bool // with a branch that follows it
	pads     bool // it only aligned the old code
	marked   bool // a table names its very pc

	gate    *gate // if this is a gate's branch
	hot     bool  // it runs while every gate is shut
	main    bool  // it is hot, or runs while only events are counted: it is no part of a hook
	removed bool  // a part of a gate that only the watched copy has
	copied  bool
	twin    *instruction // the copy

	part            *part
	usesScratch     bool // it keeps an address in the register that preemption overwrites
	offset, padding int  // in the new code: where it is, and the room before it
	loop            int  // the size of the tight loop that it starts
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
	exit          // a return, a jump to another function, or what is not code
)

// decode splits the function into instructions. All that names a pc must agree with the split.
func (fn *function) decode() (err error) {
	if fn.code, err = fn.machine.decode(fn.Symbol); err != nil {
		return err
	}
	fn.index = make([]int32, 0, len(fn.Data)+1)
	for i, in := range fn.code {
		for range in.bytes {
			fn.index = append(fn.index, int32(i))
		}
	}
	fn.index = append(fn.index, int32(len(fn.code)))
	for _, r := range fn.Relocs {
		if err := fn.attach(r); err != nil {
			return err
		}
	}
	for i := range fn.code {
		if err := fn.link(&fn.code[i]); err != nil {
			return err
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

// attach gives a relocation to the instruction that holds it.
func (fn *function) attach(r object.Reloc) error {
	if r.Offset >= len(fn.Data) || r.Target == fn.Symbol && r.Addend != 0 {
		return errUnexpected
	}
	in := &fn.code[fn.index[r.Offset]]
	if r.Offset+r.Size > in.old+in.size() || r.Size > 0 && r.Offset < in.old+fn.machine.opcodeSize {
		return errUnexpected
	}
	in.relocs, in.marked = append(in.relocs, r), true
	fn.noteTable(r.Target)
	return nil
}

// link finds where control goes after in. Any other distance that it holds must be the linker's to fill in.
func (fn *function) link(in *instruction) error {
	relocated := slices.ContainsFunc(in.relocs, func(r object.Reloc) bool { return r.Size > 0 })
	switch {
	case relocated && in.kind == jump:
		in.kind = exit
	case in.kind == branch || in.kind == jump:
		if in.target = fn.at(in.goal); in.target == nil || relocated {
			return errUnexpected
		}
	case in.relative && !relocated:
		return errUnexpected
	}
	if in.kind < jump {
		in.next = fn.at(in.old + in.size())
	}
	return nil
}

// crosses reports whether in leads to another symbol.
func (in *instruction) crosses() bool { return in.target != nil && in.target.part != in.part }

func (in *instruction) size() int { return len(in.bytes) }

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
