package layout

// On arm64 a gate loads its variable into a register, and tests that:
//
//	ADRP  gate, R27              ADRP  gate, R27
//	MOVBU (R27), R1              MOVD  8(R27), R1
//	TBNZ  $0, R1, shut           CMP   lease, R1
//	                             BLE   shut
//
// Under -dynlink the first two words load only the address, and the load of the variable follows.

var (
	formLoadByte  = form{0xffc00000, 0x39400000} // MOVBU n(Rn), Rd
	formLoadLong  = form{0xffc00000, 0xf9400000} // MOVD n(Rn), Rd
	formAddOffset = form{0xff800000, 0x91000000} // ADD $n, Rn, Rd
	formCompare   = form{0xffe0fc1f, 0xeb00001f} // CMP Rm, Rn
	formIfLowBit  = form{0xfef80000, 0x36000000} // TBZ or TBNZ $0, Rd
	formSetOne    = form{0xffffffe0, 0xd2800020} // MOVD $1, Rd

	formImmediate = form{0x1c000000, 0x10000000} // any arithmetic with a constant
	formRegisters = form{0x0e000000, 0x0a000000} // any arithmetic on registers
	formTransfer  = form{0x3b000000, 0x39000000} // any load or store at an unsigned offset
)

// The conditions of B.cond that compare signed numbers. The lowest bit negates one.
const notLess, less, more, notMore = 0xa, 0xb, 0xc, 0xd

// The registers that a word names, if it has those operands.
func (w word) rd() word { return w & 31 }
func (w word) rn() word { return w >> 5 & 31 }
func (w word) rm() word { return w >> 16 & 31 }

// mayChange errs towards true.
func (w word) mayChange(register word) bool {
	switch {
	case w.is(formNothing):
		return false
	case w.is(formImmediate), w.is(formRegisters), w.is(formTransfer):
		return w.rd() == register
	}
	return w.rd() == register || w.rn() == register || w.rm() == register || w>>10&31 == register
}

// gateARM64 follows the variable from its read to the branch.
func gateARM64(read *instruction, between []*instruction, end *instruction) (gate, bool) {
	if read.size() != 2*wordSize || !wordAt(read.bytes, 0).is(formPage) {
		return gate{}, false
	}
	first, test := wordAt(read.bytes, wordSize), word(end.test)
	last, compare := first, word(0) // the word that brought the variable nearest, and the one that compared it
	for _, in := range between {
		for offset := 0; offset < in.size(); offset += wordSize {
			switch w, register := wordAt(in.bytes, offset), last.rd(); {
			case w.is(formCompare):
				compare = w
			case compare != 0 && test.is(formIfFlags): // the register has served
			case !last.is(formLoadByte) && w.rn() == register && (w.is(formAddOffset) || w.is(formLoadByte) || w.is(formLoadLong)):
				last = w
			case w.mayChange(register):
				return gate{}, false
			}
		}
	}
	register, condition := last.rd(), test&15
	switch {
	case last.is(formLoadByte) && test.is(formIfLowBit) && test.rd() == register:
		// Later code may use the register, so a removed gate leaves in it what a shut one would.
		return gate{opensIfTaken: test&(1<<24) == 0, removable: first.is(formLoadByte), standIn: (formSetOne.bits | register).bytes()}, true
	case !last.is(formLoadLong) || !test.is(formIfFlags) || compare == 0:
		return gate{}, false
	case compare.rn() == register:
		return gate{opensIfTaken: condition == more}, condition == more || condition == notMore
	}
	return gate{opensIfTaken: condition == less}, compare.rm() == register && (condition == less || condition == notLess)
}
