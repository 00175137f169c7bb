package layout

import (
	"encoding/binary"
	"slices"

	"github.com/rpt/rpt/internal/build/object"
)

// The operations of a DWARF line program that Go uses, and the parameters of its special ones.
const (
	opExtended      = 0
	opAdvancePC     = 2
	opAdvanceLine   = 3
	opSetFile       = 4
	opNegateStmt    = 6
	opConstAddPC    = 8
	opFixedAdvance  = 9
	opPrologueEnd   = 10
	opFirstSpecial  = 11
	lineBase, lines = -4, 10
	maxSpecialPC    = (255-opFirstSpecial)/lines - 1 // with any change of line

	setAddressSize = 11
	endSequence    = "\x00\x01\x01"
)

// A row is the state of the line program.
type row struct {
	file, line             int
	statement, prologueEnd bool
}

var firstRow = row{file: 1, line: 1, statement: true}

func readLines(program []byte) (rows []run[row], size int, ok bool) {
	r, state := reader{data: program}, firstRow
	r.take(setAddressSize)
	for r.more() {
		switch op := int(r.byte()); op {
		case opExtended:
			return rows, size, string(program[r.at-1:]) == endSequence
		case opAdvancePC:
			size += r.unsigned()
		case opAdvanceLine:
			state.line += r.signed()
		case opSetFile:
			state.file = r.unsigned()
		case opNegateStmt:
			state.statement = !state.statement
		case opConstAddPC:
			size += (255 - opFirstSpecial) / lines
		case opFixedAdvance:
			size += int(binary.LittleEndian.Uint16(r.take(2)))
		case opPrologueEnd:
			state.prologueEnd = true
		default:
			if op -= opFirstSpecial; op < 0 {
				return nil, 0, false
			}
			size, state.line = size+op/lines, state.line+lineBase+op%lines
			rows = append(rows, run[row]{size, state})
			state.prologueEnd = false
		}
	}
	return nil, 0, false
}

// linesOf returns the line program of p.
func (fn *function) linesOf(p *part, s *object.Symbol) ([]byte, error) {
	old, size, ok := readLines(s.Data)
	if !ok || size != len(fn.Data) {
		return nil, errUnexpected
	}
	if len(old) == 0 || old[0].offset > 0 {
		old = slices.Insert(old, 0, run[row]{0, firstRow})
	}
	var lost row // a statement starts with an instruction that was removed
	rows, err := rearrange(fn, p, old, func(in *instruction, _, r row) row {
		if in.size() == 0 && r.statement {
			lost = r
		} else if in.size() > 0 && r.line == lost.line && r.file == lost.file {
			r.statement, r.prologueEnd, lost = true, r.prologueEnd || lost.prologueEnd, row{}
		}
		return r
	})
	program, last, ended := slices.Clone(s.Data[:setAddressSize]), run[row]{0, firstRow}, false
	for _, r := range rows {
		// A breakpoint on a line should not also stop in its hooks.
		if r.value.statement = r.value.statement && r.offset < p.mainSize; r.value == last.value && r.offset > 0 {
			continue
		}
		if r.value.file != last.value.file {
			program = appendUnsigned(append(program, opSetFile), r.value.file)
		}
		if r.value.statement != last.value.statement {
			program = append(program, opNegateStmt)
		}
		if r.value.prologueEnd && !ended {
			program, ended = append(program, opPrologueEnd), true
		}
		pc, line := r.offset-last.offset, r.value.line-last.value.line
		if pc > maxSpecialPC {
			program, pc = appendUnsigned(append(program, opAdvancePC), pc), 0
		}
		if line < lineBase || line >= lineBase+lines {
			program, line = appendSigned(append(program, opAdvanceLine), line), 0
		}
		program, last = append(program, byte(opFirstSpecial+pc*lines+line-lineBase)), r
	}
	return append(appendUnsigned(append(program, opAdvancePC), p.size-last.offset), endSequence...), err
}

// signed reads a signed LEB128 number.
func (r *reader) signed() int {
	from := r.at
	value := int64(r.unsigned())
	spare := max(64-7*(r.at-from), 0)
	return int(value << spare >> spare)
}

func appendSigned(data []byte, n int) []byte {
	for ; n < -64 || n > 63; n >>= 7 {
		data = append(data, byte(n)|0x80)
	}
	return append(data, byte(n)&0x7f)
}
