package offheap

import "unsafe"

// Heap is a Source for ordinary programs: it takes memory from Go's heap.
type Heap map[uintptr][]uint64

// Map implements [Source].
func (h Heap) Map(size uintptr) uintptr {
	words := make([]uint64, (size+7)/8)
	addr := uintptr(unsafe.Pointer(&words[0]))
	h[addr] = words
	return addr
}

// Unmap implements [Source].
func (h Heap) Unmap(addr, _ uintptr) { delete(h, addr) }
