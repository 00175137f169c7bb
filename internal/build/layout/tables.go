package layout

import (
	"encoding/binary"

	"github.com/rpt/rpt/internal/build/object"
)

// A run is a value that holds from an offset up to the next run's.
type run[T comparable] struct {
	offset int
	value  T
}

// rearrange returns the runs that give each instruction of the new code the value that it had in the old.
// Padding has the value of what follows it, because a thread that stops there is in that state.
// If apart is not nil, it can change an instruction's value, given that of the one before.
func rearrange[T comparable](fn *function, old []run[T], apart func(last, value T) T) (runs []run[T], err error) {
	for _, r := range old {
		if before := fn.at(r.offset - 1); fn.at(r.offset) == nil && r.offset != len(fn.Data) && (before == nil || !before.prefixed) {
			return nil, errUnexpected
		}
	}
	values := make([]T, len(fn.code))
	for i, in := range fn.code {
		for len(old) > 1 && old[1].offset <= in.old {
			old = old[1:]
		}
		values[i] = old[0].value
	}
	for _, in := range fn.placed {
		value := values[fn.index[in.old]]
		if apart != nil && runs != nil {
			value = apart(runs[len(runs)-1].value, value)
		}
		if in.size() > 0 && (runs == nil || runs[len(runs)-1].value != value) {
			runs = append(runs, run[T]{in.offset - in.padding, value})
		}
	}
	return runs, nil
}

// A reader takes variable-length numbers from some bytes. Past their end it gives zeros.
type reader struct {
	data   []byte
	at     int
	failed bool
}

func (r *reader) more() bool { return r.at < len(r.data) && !r.failed }

func (r *reader) take(n int) []byte {
	if n < 0 || n > len(r.data)-r.at {
		r.failed = true
		return make([]byte, 2)
	}
	r.at += n
	return r.data[r.at-n : r.at]
}

func (r *reader) byte() byte { return r.take(1)[0] }

func (r *reader) unsigned() int {
	value, n := binary.Uvarint(r.data[r.at:])
	r.failed = r.failed || n <= 0
	r.at += max(n, 0)
	return int(value)
}

func appendUnsigned(data []byte, n int) []byte { return binary.AppendUvarint(data, uint64(n)) }

// readTable decodes one of the runtime's tables: pairs of a change of value, zigzag encoded, and a length, then a zero.
func readTable(data []byte, pcUnit int) (runs []run[int], size int, ok bool) {
	r, value := reader{data: data}, -1
	for change := r.unsigned(); r.more(); change = r.unsigned() {
		value += change>>1 ^ -(change & 1)
		runs = append(runs, run[int]{size, value})
		size += r.unsigned() * pcUnit
	}
	return runs, size, !r.failed
}

func (fn *function) updateTable(s *object.Symbol) error {
	if s == nil || len(s.Data) == 0 {
		return nil
	}
	old, size, ok := readTable(s.Data, fn.machine.pcUnit)
	if !ok || size != len(fn.Data) {
		return errUnexpected
	}
	var apart func(last, value int) int
	if s == unsafePoints(fn.Symbol) {
		apart = keepRestartsApart
	}
	runs, err := rearrange(fn, old, apart)
	runs = append(runs, run[int]{offset: fn.size})
	var data []byte
	for i, value := 0, -1; i+1 < len(runs); i, value = i+1, runs[i].value {
		data = appendUnsigned(binary.AppendVarint(data, int64(runs[i].value-value)), (runs[i+1].offset-runs[i].offset)/fn.machine.pcUnit)
	}
	fn.draft(s).Data = append(data, 0)
	return err
}

// markFields returns the fields of a FuncInfo that hold, for each inlined call, a pc with the caller's position.
func markFields(info []byte) (fields [][]byte) {
	const files, callSize = 16, 24
	calls := files + 4 + 4*int(binary.LittleEndian.Uint32(info[files:]))
	for end := calls + 4 + callSize; end <= len(info); end += callSize {
		fields = append(fields, info[end-4:end])
	}
	return fields
}

func (fn *function) inlineMarks() (offsets []int) {
	for _, field := range markFields(find(fn.Symbol, object.FuncInfo).Data) {
		offsets = append(offsets, int(binary.LittleEndian.Uint32(field)))
	}
	return offsets
}

func (fn *function) updateInlineMarks(info *object.Symbol) {
	for _, field := range markFields(fn.draft(info).Data) {
		mark := fn.at(int(binary.LittleEndian.Uint32(field)))
		if mark.spared {
			mark = mark.twin
		}
		binary.LittleEndian.PutUint32(field, uint32(mark.offset))
	}
}
