package layout

import "github.com/rpt/rpt/internal/build/object"

// These hold nothing when a function is entered. Preemption and the linker's trampolines keep them.
const receiver, method, back = 19, 20, 21

func entryGateARM64(variable *object.Symbol) (read instruction, test uint32) {
	read.bytes = wordsOf(formPage.bits|receiver, formLoadByte.bits|receiver<<5|receiver)
	read.relocs = []object.Reloc{object.NewReloc(object.LoadByteARM64, 0, 2*wordSize, 0, variable)}
	return read, uint32(formIfLowBit.bits | receiver)
}

func hookARM64(hook wrapperHook) (cold instruction) {
	const setLow, setNext = 0xd2800000, 0xf2a00000 // MOVZ, and MOVK of the next 16 bits
	afterJump, _ := (formAddress.bits | back).withDistance(2 * wordSize)
	cold.bytes = wordsOf(
		formPage.bits|receiver, formAddOffset.bits|receiver<<5|receiver,
		setLow|word(hook.method&0xffff)<<5|method, setNext|word(hook.method>>16)<<5|method,
		afterJump, formJump.bits,
	)
	cold.relocs = []object.Reloc{
		object.NewReloc(object.AddressARM64, 0, 2*wordSize, 0, hook.receiver),
		object.NewReloc(object.CallARM64, cold.size()-wordSize, wordSize, 0, hook.entry),
	}
	return cold
}

func wordsOf(words ...word) (code []byte) {
	for _, w := range words {
		code = append(code, w.bytes()...)
	}
	return code
}
