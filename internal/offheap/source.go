// Package offheap holds one type, which the released API of package detector names by this path.
package offheap

// A Source supplies memory in large pieces.
//
// Deprecated: detector.FastTrack keeps its state on Go's heap, and never calls a Source.
type Source interface {
	// Map returns the address of size bytes, aligned to 8. It does not return on failure.
	Map(size uintptr) uintptr
	Unmap(addr, size uintptr)
}
