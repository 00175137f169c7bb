package layout

import (
	"encoding/binary"
	"fmt"
	"slices"

	"golang.org/x/arch/x86/x86asm"
)

var onAMD64 = architecture{&amd64, "amd64", "v1", "v3", stepAMD64, crossesInAMD64, func(_, _ []byte) int { return 0 }}

func stepAMD64(code []byte, pc int, relocated bool) step {
	inst, _ := decodeOne(code[pc:])
	end := pc + inst.Len
	s := step{inst.Len, fmt.Sprintf("%x", code[pc:end]), []int{end}}
	distance, direct := inst.Args[0].(x86asm.Rel)
	switch direct = direct && !relocated; {
	case inst.Op == x86asm.NOP:
		s.does = ""
	case inst.Op == x86asm.JMP && direct:
		s.does, s.next = "", []int{end + int(distance)}
	case inst.Op == x86asm.JMP, inst.Op == x86asm.RET:
		s.next = nil
	case direct:
		test := code[pc+inst.Len/6] & 0xf // the opcode is the second byte of the far form
		if s.does, s.next = fmt.Sprint("if ", test&^1), []int{end, end + int(distance)}; (test&1 != 0) != (test|1 == greater) {
			slices.Reverse(s.next)
		}
	}
	return s
}

func crossesInAMD64(code []byte, pc int) (s step, ok bool) {
	inst, _ := decodeOne(code[pc:])
	if _, direct := inst.Args[0].(x86asm.Rel); !direct || inst.Op == x86asm.CALL {
		return s, false
	}
	marked := slices.Clone(code[pc : pc+inst.Len])
	binary.LittleEndian.PutUint32(marked[inst.Len-4:], uint32(elsewhere-inst.Len))
	s = stepAMD64(marked, 0, false)
	if i := slices.Index(s.next, inst.Len); i >= 0 {
		s.next[i] += pc
	}
	return s, true
}
