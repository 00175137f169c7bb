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

// valuesOf returns the value that each old instruction has.
func valuesOf[T comparable](fn *function, old []run[T]) []T {
	values := make([]T, len(fn.code))
	for i := range fn.code {
		for len(old) > 1 && old[1].offset <= fn.code[i].old {
			old = old[1:]
		}
		if len(old) > 0 {
			values[i] = old[0].value
		}
	}
	return values
}

// rearrange returns the runs that give each instruction of p the value that it had in the old code.
// Padding has the value of what follows it, because a thread that stops there is in that state.
// If change is not nil, it can give an instruction another value, knowing that of the one before.
func rearrange[T comparable](fn *function, p *part, old []run[T], change func(in *instruction, last, value T) T) (runs []run[T], err error) {
	for _, r := range old {
		if before := fn.at(r.offset - 1); fn.at(r.offset) == nil && r.offset != len(fn.Data) && (before == nil || !before.prefixed) {
			return nil, errUnexpected
		}
	}
	var last T
	values := valuesOf(fn, old)
	for _, in := range p.placed {
		value := values[fn.index[in.old]]
		if change != nil {
			value = change(in, last, value)
		}
		if in.size() > 0 && (runs == nil || last != value) {
			runs, last = append(runs, run[T]{in.offset - in.padding, value}), value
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

// tableOf returns one of those tables for p.
func (fn *function) tableOf(p *part, s *object.Symbol) (data []byte, err error) {
	old, size, ok := readTable(s.Data, fn.machine.pcUnit)
	if !ok || size != len(fn.Data) {
		return nil, errUnexpected
	}
	var change func(in *instruction, last, value int) int
	switch s {
	case unsafePoints(fn.Symbol):
		change = preemptionAt
	case find(fn.Symbol, object.PCInline):
		change = func(_ *instruction, _, number int) int { return p.renumber(number) }
	}
	runs, err := rearrange(fn, p, old, change)
	runs = append(runs, run[int]{offset: p.size})
	for i, value := 0, -1; i+1 < len(runs); i, value = i+1, runs[i].value {
		data = appendUnsigned(binary.AppendVarint(data, int64(runs[i].value-value)), (runs[i+1].offset-runs[i].offset)/fn.machine.pcUnit)
	}
	return append(data, 0), err
}
