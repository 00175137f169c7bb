package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/abi"
)

// These log accesses of which the source alone does not say whether they happen.

// A sequence is the start of a slice or a string.
type sequence struct {
	data   unsafe.Pointer
	length int
}

// rptRangeOf logs n elements of x from an index on, if x is a slice or a string, or all of x if it is a map.
// The type of x is a type parameter that may be several of those.
//
//go:noinline
//rpt:linkname rptRangeOf
func rptRangeOf(x any, from, n int, name string, kind uintptr) bool {
	d, size := dynamicOf(x), uintptr(1)
	switch d.typ.Kind() {
	case abi.Map:
		return rptMapPortably(x, name, kind)
	case abi.Slice:
		size = d.typ.Elem().Size_
		fallthrough
	case abi.String:
		return observe(unsafe.Add((*sequence)(d.data).data, uintptr(from)*size), uintptr(n)*size, uint32(kind), name)
	}
	return rptRenew()
}

// rptRangeConverted logs what string(x) reads, which is nothing unless x is a slice.
//
//go:noinline
//rpt:linkname rptRangeConverted
func rptRangeConverted(x any, name string) bool {
	if d := dynamicOf(x); d.typ.Kind() == abi.Slice {
		return rptRangeOf(x, 0, (*sequence)(d.data).length, name, protocol.Read)
	}
	return rptRenew()
}

// rptAccessInitialised logs the write of the package variable at p, unless the linker may have done the work of its
// initialiser. It has not if the variable is among those that start as zero, and is zero no longer.
//
//go:noinline
//rpt:linkname rptAccessInitialised
func rptAccessInitialised(p unsafe.Pointer, size uintptr, name string) bool {
	for d, addr := &firstmoduledata, uintptr(p); d != nil; d = d.next {
		if addr-d.bss >= d.ebss-d.bss && addr-d.noptrbss >= d.enoptrbss-d.noptrbss {
			continue
		}
		for i := range size {
			if *(*byte)(unsafe.Add(p, i)) != 0 {
				return observe(p, size, protocol.Write, name)
			}
		}
	}
	return true
}
