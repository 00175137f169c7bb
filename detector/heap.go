package detector

import "unsafe"

// A heap is an offheap.Source for ordinary programs: it takes memory from Go's heap.
type heap map[uintptr][]uint64

func (h heap) Map(size uintptr) uintptr {
	words := make([]uint64, (size+7)/8)
	addr := uintptr(unsafe.Pointer(&words[0]))
	h[addr] = words
	return addr
}

func (h heap) Unmap(addr, _ uintptr) { delete(h, addr) }
