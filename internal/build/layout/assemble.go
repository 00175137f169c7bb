package layout

import (
	"cmp"
	"slices"

	"github.com/rpt/rpt/internal/build/object"
)

// fits reports whether n can be held in a signed field of some bits.
func fits(n, bits int) bool { return -1<<(bits-1) <= n && n < 1<<(bits-1) }

// assemble gives each instruction its offset, and drafts the code and the jump tables.
func (fn *function) assemble() error {
	for _, p := range fn.parts {
		if err := fn.settle(p); err != nil {
			return err
		}
	}
	tables := map[*object.Symbol]*object.Symbol{}
	for _, table := range fn.tables {
		fn.fill(fn.draft(table), func(in *instruction) *instruction { return in })
		if fn.apart {
			tables[table] = fn.define(table)
			fn.fill(tables[table], func(in *instruction) *instruction { return cmp.Or(in.twin, in) })
		}
	}
	fn.emit(fn.parts[0], fn.draft(fn.Symbol), nil)
	if fn.apart {
		fn.emit(fn.parts[1], fn.parts[1].Symbol, tables)
	}
	return nil
}

// fill points the entries of a jump table to one copy of each case.
func (fn *function) fill(table *object.Symbol, choose func(*instruction) *instruction) {
	for i, r := range table.Relocs {
		if r.Target == fn.Symbol {
			to := choose(fn.at(int(r.Addend)))
			table.Relocs[i].Target, table.Relocs[i].Addend = to.part.Symbol, int64(to.offset)
		}
	}
}

// emit writes the code of p to text. That uses its own copies of some jump tables.
func (fn *function) emit(p *part, text *object.Symbol, tables map[*object.Symbol]*object.Symbol) {
	fillers := fn.machine.fillers
	text.Data, text.Relocs = make([]byte, 0, p.size), nil
	for _, in := range p.placed {
		for left := in.padding; left > 0; left -= len(fillers) - 1 {
			text.Data = append(text.Data, fillers[min(left, len(fillers)-1)]...)
		}
		text.Data = append(text.Data, in.bytes...)
		relocs := in.relocs
		if in.crosses() {
			r := fn.machine.cross(in)
			r.Offset += in.old
			relocs = append(slices.Clip(relocs), r)
		}
		for _, r := range relocs {
			r.Offset, r.Target = r.Offset+in.offset-in.old, cmp.Or(tables[r.Target], r.Target)
			text.Relocs = append(text.Relocs, r)
		}
	}
}

// settle encodes each distance in its short form, and lengthens those that do not reach until all do.
func (fn *function) settle(p *part) error {
	var distant []*instruction
	for _, in := range p.placed {
		if in.crosses() {
			fn.machine.cross(in)
		} else if in.target != nil || in.pool != nil {
			distant = append(distant, in)
			fn.machine.encode(in) // for its size
		}
	}
	fn.measure(p)
	p.hasLoops = fn.machine.padding != nil && p.findLoops()
	for grown := true; grown; {
		fn.measure(p)
		grown = false
		for _, in := range distant {
			if fn.machine.encode(in) {
				continue
			}
			if in.far {
				return errUnexpected
			}
			in.far, grown = true, true
			fn.machine.encode(in)
		}
	}
	return nil
}

func (fn *function) measure(p *part) {
	p.size = 0
	for i, in := range p.placed {
		if fn.machine.padding != nil {
			in.padding = fn.machine.padding(p.size, p.placed[i:])
		}
		in.offset = p.size + in.padding
		if p.size = in.offset + in.size(); in.main {
			p.mainSize = p.size
		}
	}
}
