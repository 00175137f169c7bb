package layout

import (
	"encoding/binary"
	"slices"

	"github.com/rpt/rpt/internal/build/object"
)

// An interface reaches a method through a wrapper, if a value receiver must be copied from behind a pointer, or an
// embedded field loaded. The callers of a wrapper may have no source either, as for go x.Run(). So it gets a hook:
//
//	      CMPB gate, $0
//	      JEQ  hook
//	start: … the wrapper …
//	hook: LEAQ the receiver's type, R12
//	      MOVL $where the type lists this method, R15
//	      LEAQ back, R13
//	      JMP  runtime.rptWrapperHook
//	back: JMP  start
//
// The runtime works out what will be read, and comes back with every argument as it was. It is jumped to, so the
// wrapper has no frame yet and is in no traceback, and all the new code is in the state of its first instruction.

// A wrapperHook is what the hook of one wrapper refers to.
type wrapperHook struct {
	gate, entry *object.Symbol // in the runtime
	receiver    *object.Symbol // the type
	method      uint32         // the offset of its entry in that
}

// findWrappers returns the wrappers in f whose receiver is the word that an interface holds.
func findWrappers(f *object.File) map[*object.Symbol]wrapperHook {
	const nameSize = 4 // an entry is a name, and three relocations: a type, the code for interfaces, and that for other callers
	wrappers := map[*object.Symbol]wrapperHook{}
	for i := range f.Symbols {
		receiver := &f.Symbols[i]
		for entry := range slices.Chunk(methodRelocs(receiver), 3) {
			if len(entry) == 3 && entry[1].Target == entry[2].Target && isGenerated(entry[1].Target) {
				wrappers[entry[1].Target] = wrapperHook{
					gate: f.Refer(accessGate), entry: f.Refer("runtime.rptWrapperHook"),
					receiver: receiver, method: uint32(entry[0].Offset - nameSize),
				}
			}
		}
	}
	return wrappers
}

func methodRelocs(s *object.Symbol) (relocs []object.Reloc) {
	for _, r := range s.Relocs {
		if r.Kind() == object.MethodOffset {
			relocs = append(relocs, r)
		}
	}
	return relocs
}

// isGenerated reports whether s is a function of this file that starts on line 1, as all do that have no source.
// Should a method be declared there, the runtime finds that it reads nothing.
func isGenerated(s *object.Symbol) bool {
	const startLine = 12
	if s == nil {
		return false
	}
	info := find(s, object.FuncInfo)
	return info != nil && binary.LittleEndian.Uint32(info.Data[startLine:]) == 1
}

// hookWrapper returns the gate that goes before the code that starts at an instruction, and the rest of the hook, if the function is a wrapper.
func (fn *function) hookWrapper(start *instruction) (before, after []*instruction) {
	if fn.wrapper == nil {
		return nil, nil
	}
	cold := fn.machine.hook(*fn.wrapper)
	cold.kind = exit
	return fn.gateAtEntry(fn.wrapper.gate, start, &cold), []*instruction{&cold, {kind: jump, target: start}}
}
