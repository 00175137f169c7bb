package layout

// fits reports whether n can be held in a signed field of some bits.
func fits(n, bits int) bool { return -1<<(bits-1) <= n && n < 1<<(bits-1) }

// assemble gives each instruction its offset, and drafts the code and the jump tables.
func (fn *function) assemble() error {
	if err := fn.settle(); err != nil {
		return err
	}
	text, fillers := fn.draft(fn.Symbol), fn.machine.fillers
	code := make([]byte, 0, fn.size)
	text.Relocs = nil
	for _, in := range fn.placed {
		for left := in.padding; left > 0; left -= len(fillers) - 1 {
			code = append(code, fillers[min(left, len(fillers)-1)]...)
		}
		code = append(code, in.bytes...)
		for _, r := range in.relocs {
			r.Offset += in.offset - in.old
			text.Relocs = append(text.Relocs, r)
		}
	}
	text.Data = code
	for _, table := range fn.tables {
		for i, r := range table.Relocs {
			if r.Target == fn.Symbol {
				fn.draft(table).Relocs[i].Addend = int64(fn.at(int(r.Addend)).offset)
			}
		}
	}
	return nil
}

// settle encodes each distance in its short form, and lengthens those that do not reach until all do.
func (fn *function) settle() error {
	var distant []*instruction
	for _, in := range fn.placed {
		if in.target != nil || in.pool != nil {
			distant = append(distant, in)
			fn.machine.encode(in) // for its size
		}
	}
	fn.measure()
	fn.hasLoops = fn.machine.padding != nil && fn.findLoops()
	for grown := true; grown; {
		fn.measure()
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

func (fn *function) measure() {
	fn.size = 0
	for i, in := range fn.placed {
		if fn.machine.padding != nil {
			in.padding = fn.machine.padding(fn.size, fn.placed[i:])
		}
		in.offset = fn.size + in.padding
		if fn.size = in.offset + in.size(); in.hot {
			fn.hotSize = fn.size
		}
	}
}
