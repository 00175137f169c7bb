package detector

import "math/bits"

const (
	wordSize = 8
	pageSize = 512
	allBytes = 1<<wordSize - 1 // as a mask
)

// endOfWord and endOfPage return where the part of [addr, end) ends that lies in addr's word or page.
func endOfWord(addr, end uint64) uint64 { return addr + min(end-addr, wordSize-addr%wordSize) }
func endOfPage(addr, end uint64) uint64 { return addr + min(end-addr, pageSize-addr%pageSize) }

// maskOf returns the bytes of addr's word that lie in [addr, end).
func maskOf(addr, end uint64) uint8 {
	return uint8((uint(1)<<min(end-addr, wordSize) - 1) << (addr % wordSize))
}

// firstByte returns the address of the first byte that mask selects in addr's word.
func firstByte(addr uint64, mask uint8) uint64 {
	return addr - addr%wordSize + uint64(bits.TrailingZeros8(mask))
}
