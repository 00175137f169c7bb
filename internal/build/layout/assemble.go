package layout

import (
	"encoding/binary"
	"slices"
)

// boundary is what a jump, with a comparison that it fuses with, must not reach: many Intel
// processors decode such code slowly. Go's assembler pads in the same way.
const boundary = 32

// fillers are the recommended no-operation instructions, by length.
var fillers = []string{
	"", "\x90", "\x66\x90", "\x0f\x1f\x00", "\x0f\x1f\x40\x00", "\x0f\x1f\x44\x00\x00",
	"\x66\x0f\x1f\x44\x00\x00", "\x0f\x1f\x80\x00\x00\x00\x00", "\x0f\x1f\x84\x00\x00\x00\x00\x00",
}

func (in *instruction) size() int {
	switch {
	case in.kind != branch && in.kind != jump:
		return len(in.bytes)
	case !in.far:
		return 2
	case in.kind == jump:
		return 5
	}
	return 6
}

func (in *instruction) distance() int { return in.target.offset - in.offset - in.size() }

// assemble gives each instruction its offset, and drafts the code and the jump tables.
func (fn *function) assemble() {
	fn.measure()
	fn.hasLoops = fn.findLoops()
	for grown := true; grown; {
		fn.measure()
		grown = false
		for _, in := range fn.placed {
			if (in.kind == branch || in.kind == jump) && !in.far && in.distance() != int(int8(in.distance())) {
				in.far, grown = true, true
			}
		}
	}
	text := fn.draft(fn.Symbol)
	code := make([]byte, 0, fn.size)
	text.Relocs = nil
	for _, in := range fn.placed {
		for left := in.padding; left > 0; left -= len(fillers) - 1 {
			code = append(code, fillers[min(left, len(fillers)-1)]...)
		}
		code = in.appendTo(code)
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
}

func (fn *function) measure() {
	fn.size = 0
	for i, in := range fn.placed {
		span := 0
		if in.kind > filler {
			span = in.size()
		} else if in.fuses {
			rest := fn.placed[i+1:]
			if j := slices.IndexFunc(rest, func(in *instruction) bool { return in.size() > 0 }); j >= 0 && rest[j].kind == branch {
				span = in.size() + rest[j].size()
			}
		}
		if in.padding = paddingForLoop(fn.size, in.loop); in.padding == 0 && in.hot && fn.size%boundary+span >= boundary {
			in.padding = boundary - fn.size%boundary
		}
		in.offset = fn.size + in.padding
		if fn.size = in.offset + in.size(); in.hot {
			fn.hotSize = fn.size
		}
	}
}

func (in *instruction) appendTo(code []byte) []byte {
	switch {
	case in.kind == branch && in.far:
		code = append(code, 0x0f, farBranch|byte(in.test))
	case in.kind == jump && in.far:
		code = append(code, farJump)
	case in.kind == branch:
		return append(code, shortBranch|byte(in.test), byte(in.distance()))
	case in.kind == jump:
		return append(code, shortJump, byte(in.distance()))
	default:
		return append(code, in.bytes...)
	}
	return binary.LittleEndian.AppendUint32(code, uint32(in.distance()))
}
