package layout

import (
	"encoding/binary"
	"slices"

	"github.com/rpt/rpt/internal/build/object"
)

// A FuncInfo ends with the tree of inlined calls. Each names its parent, and a mark: a pc that has the caller's position.
// A part keeps the calls that it has code of, and needs each one's mark among its own instructions.
const callSize, markField = 24, 20

// inlinedCalls returns a FuncInfo up to the number of its calls, and the record of each.
func (fn *function) inlinedCalls() (head []byte, calls [][]byte) {
	const files = 16
	info := find(fn.Symbol, object.FuncInfo).Data
	count := files + 4 + 4*int(binary.LittleEndian.Uint32(info[files:]))
	return info[:count], slices.Collect(slices.Chunk(info[count+4:], callSize))
}

func parentOf(call []byte) int { return int(int32(binary.LittleEndian.Uint32(call))) }
func markOf(call []byte) int   { return int(binary.LittleEndian.Uint32(call[markField:])) }

func (fn *function) inlineMarks() (offsets []int) {
	_, calls := fn.inlinedCalls()
	for _, call := range calls {
		offsets = append(offsets, markOf(call))
	}
	return offsets
}

// byOld returns, for each old offset, an instruction of p that has its state.
func (p *part) byOld() map[int]*instruction {
	found := make(map[int]*instruction, len(p.placed))
	for _, in := range slices.Backward(p.placed) {
		if in.kind != filler || in.size() > 0 {
			found[in.old] = in
		}
	}
	return found
}

// keepInlined finds the calls that p needs, and adds a filler for each mark that it lacks.
func (fn *function) keepInlined(p *part) {
	_, calls := fn.inlinedCalls()
	if len(calls) == 0 {
		return
	}
	runs, _, _ := readTable(find(fn.Symbol, object.PCInline).Data, fn.machine.pcUnit) // tableOf refuses a bad one
	numbers, needed, have := valuesOf(fn, runs), make([]bool, len(calls)), p.byOld()
	var need func(number int)
	need = func(number int) {
		if number < 0 || number >= len(calls) || needed[number] {
			return
		}
		needed[number] = true
		mark := markOf(calls[number])
		if have[mark] == nil {
			have[mark] = fn.nothing(mark, p)
			p.placed = append(p.placed, have[mark])
		}
		need(parentOf(calls[number]))
		need(numbers[fn.index[mark]])
	}
	before := p.placed
	for _, in := range before {
		need(numbers[fn.index[in.old]])
	}
	if len(p.placed) > len(before) { // a traceback gives the address after a mark, which must be in the function too
		p.placed = append(p.placed, fn.nothing(p.placed[len(p.placed)-1].old, p))
	}
	for number := range needed {
		if needed[number] {
			p.inlined = append(p.inlined, number)
		}
	}
}

// renumber returns the number that an inlined call has in p.
func (p *part) renumber(number int) int {
	if number >= 0 {
		number, _ = slices.BinarySearch(p.inlined, number)
	}
	return number
}

// infoOf returns the FuncInfo of p.
func (fn *function) infoOf(p *part) []byte {
	head, calls := fn.inlinedCalls()
	info, have := binary.LittleEndian.AppendUint32(slices.Clone(head), uint32(len(p.inlined))), p.byOld()
	for _, number := range p.inlined {
		info = binary.LittleEndian.AppendUint32(info, uint32(p.renumber(parentOf(calls[number]))))
		info = append(info, calls[number][4:markField]...)
		info = binary.LittleEndian.AppendUint32(info, uint32(have[markOf(calls[number])].offset))
	}
	return info
}
