package live

import (
	"sync/atomic"
	"unsafe"
)

// A stamp is a remembered access to some bytes of one word. From its low bits up: a mask of the bytes,
// the kind, the flags of its cell, the context and the epoch. The more bits a mask and a kind have, the more they race with.
type stamp uint64

const (
	maskBits stamp = 0xff
	writeBit stamp = 1 << 8
	plainBit stamp = 1 << 9 // not atomic
	flagBits stamp = 3 << 10

	// The flags of a cell's first stamp say where the word has more. Those of its second are all the kinds in the annexes.
	spilledBit stamp = 1 << 10
	annexedBit stamp = 1 << 11

	contextShift = 12
	flagShift    = 2 // from a kind to flags
	epochShift   = 32

	kindBits  = writeBit | plainBit
	reachBits = maskBits | kindBits
	epochBits = ^stamp(1<<epochShift - 1)
)

//go:nosplit
func bitsOf(kind Kind) stamp { return stamp(kind^Atomic) << 8 }

func (s stamp) kind() Kind       { return Kind(s>>8)&(Write|Atomic) ^ Atomic }
func (s stamp) context() Context { return Context(uint32(s) >> contextShift) }

// maskOf returns the bytes of addr's word that lie in [addr, end).
//
//go:nosplit
func maskOf(addr, end uint64) stamp {
	return (1<<min(end-addr, wordSize) - 1) << (addr % wordSize) & maskBits
}

// conflicts reports whether s and other race, unless they are ordered.
//
//go:nosplit
func (s stamp) conflicts(other stamp) bool {
	return s&other&maskBits != 0 && (s|other)&kindBits == kindBits
}

// covers reports whether s conflicts with all that other does.
//
//go:nosplit
func (s stamp) covers(other stamp) bool { return other&^s&reachBits == 0 }

// repeats reports whether s tells nothing new after old.
//
//go:nosplit
func (s stamp) repeats(old stamp) bool { return (s^old)&epochBits|s&^old&reachBits == 0 }

// continues reports whether s differs from old only in its bytes, as in a loop over them.
//
//go:nosplit
func (s stamp) continues(old stamp) bool { return (s^old)&^(maskBits|flagBits) == 0 }

// A place holds a stamp that other threads read and write too. They need no order, only the whole of it.
type place struct{ s stamp }

const wordsAreWhole = unsafe.Sizeof(uintptr(0)) == 8

//go:nosplit
func (p *place) get() stamp {
	if wordsAreWhole {
		return p.s
	}
	return stamp((*atomic.Uint64)(unsafe.Pointer(p)).Load())
}

//go:nosplit
func (p *place) set(s stamp) {
	if wordsAreWhole {
		p.s = s
	} else {
		(*atomic.Uint64)(unsafe.Pointer(p)).Store(uint64(s))
	}
}
