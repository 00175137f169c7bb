package layout

import (
	"encoding/binary"

	"github.com/rpt/rpt/internal/build/object"
)

// withDistance returns w with another distance, and whether that fits.
func (w word) withDistance(bytes int) (word, bool) {
	f := w.field()
	mask := word(1<<f.bits-1) << f.shift
	return w&^mask | word(bytes/wordSize)<<f.shift&mask, fits(bytes/wordSize, f.bits)
}

// opposite returns the branch that is taken when w is not.
func (w word) opposite() word {
	if w.is(formIfFlags) {
		return w ^ 1
	}
	return w ^ 1<<24
}

func (w word) bytes() []byte { return binary.LittleEndian.AppendUint32(nil, uint32(w)) }

// encodeARM64 makes a far branch as its opposite, over a jump: TBZ reaches only 32 KiB, and the others 1 MiB.
func encodeARM64(in *instruction) (reaches bool) {
	if in.pool != nil {
		load, reaches := wordAt(in.bytes, 0).withDistance(in.pool.offset + in.goal - in.pool.old - in.offset)
		in.bytes = append(load.bytes(), in.bytes[wordSize:]...)
		return reaches
	}
	w, test := formJump.bits, word(in.test)
	if in.reversed {
		test = test.opposite()
	}
	in.bytes = nil
	if in.kind == branch && in.far {
		skip, _ := test.opposite().withDistance(2 * wordSize)
		in.bytes = skip.bytes()
	} else if in.kind == branch {
		w = test
	}
	w, reaches = w.withDistance(in.target.offset - in.offset - in.size())
	in.bytes = append(in.bytes, w.bytes()...)
	return reaches
}

// crossARM64 jumps through the assembler's scratch register. In a large program a plain jump could get a trampoline, which overwrites two others.
func crossARM64(in *instruction) object.Reloc {
	const scratch = 27
	in.bytes = wordsOf(formPage.bits|scratch, formAddOffset.bits|scratch<<5|scratch, formJumpThrough.bits|scratch<<5)
	in.usesScratch = true
	return object.NewReloc(object.AddressARM64, 0, 2*wordSize, int64(in.target.offset), in.target.part.Symbol)
}
