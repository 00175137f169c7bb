// Package offheap holds one type, which the released API of package detector names by this path.
// The data structures that use such memory are in internal/linked/offheap.
package offheap

// A Source supplies memory in large pieces.
type Source interface {
	// Map returns the address of size bytes, aligned to 8. It does not return on failure.
	Map(size uintptr) uintptr
	Unmap(addr, size uintptr)
}
