// Package offheap holds data structures that live outside Go's heap.
//
// The detector runs on a thread that the Go scheduler does not know, where code
// may neither allocate nor store a pointer (which needs a write barrier). So
// memory is named by plain addresses, and is given back all at once.
package offheap

import "unsafe"

// A Source supplies memory in large pieces.
type Source interface {
	// Map returns the address of size bytes, aligned to 8. It does not return on failure.
	Map(size uintptr) uintptr
	Unmap(addr, size uintptr)
}

// At returns the T at addr.
//
//go:nosplit
func At[T any](addr uintptr) *T {
	return *(**T)(unsafe.Pointer(&addr))
}

// Slice returns the n values of type T that start at addr.
//
//go:nosplit
func Slice[T any](addr uintptr, n int) []T {
	header := [3]uintptr{addr, uintptr(n), uintptr(n)}
	return *(*[]T)(unsafe.Pointer(&header))
}

const (
	grain     = 16
	chunkSize = 256 << 10
	hugeChunk = 2 << 20 // for a large arena: a huge page, where the system has those
	maxSmall  = 4 << 10 // blocks up to this size are reused after Free
	maxSpare  = 4 << 20 // bytes that a Reset keeps mapped, to spare the next window the page faults
)

// A chunk heads each mapping.
type chunk struct {
	next, size uintptr
}

// An Arena allocates zeroed blocks.
type Arena struct {
	source    Source
	next, end uintptr // unused part of the newest chunk
	chunks    uintptr // mappings in use
	spare     uintptr // mappings of chunkSize, kept from before a Reset
	used      uintptr // bytes in chunks
	free      [maxSmall/grain + 1]uintptr
}

// Init sets where the arena's memory comes from.
func (a *Arena) Init(source Source) { a.source = source }

// Used returns the bytes that the arena has taken since the last Reset.
func (a *Arena) Used() uintptr { return a.used }

// Alloc returns the address of size zero bytes.
func (a *Arena) Alloc(size uintptr) uintptr {
	size = (size + grain - 1) &^ (grain - 1)
	var addr uintptr
	switch {
	case size <= maxSmall && a.free[size/grain] != 0:
		addr = a.free[size/grain]
		a.free[size/grain] = *At[uintptr](addr)
	case size > chunkSize/4:
		addr = a.grow(size + grain)
	default:
		if a.end-a.next < size {
			more := uintptr(chunkSize)
			if a.used >= maxSpare {
				more = hugeChunk
			}
			a.next = a.grow(more)
			a.end = a.next + more - grain
		}
		addr = a.next
		a.next += size
	}
	clear(Slice[byte](addr, int(size)))
	return addr
}

// grow adds a mapping of size bytes and returns the address after its head.
func (a *Arena) grow(size uintptr) uintptr {
	addr := a.spare
	if size == chunkSize && addr != 0 {
		a.spare = At[chunk](addr).next
	} else {
		addr = a.source.Map(size)
	}
	*At[chunk](addr) = chunk{next: a.chunks, size: size}
	a.chunks = addr
	a.used += size
	return addr + grain
}

// Free gives back a block of the size that it was allocated with.
func (a *Arena) Free(addr, size uintptr) {
	size = (size + grain - 1) &^ (grain - 1)
	switch {
	case size == 0:
	case size <= maxSmall:
		*At[uintptr](addr) = a.free[size/grain]
		a.free[size/grain] = addr
	case size > chunkSize/4:
		link := &a.chunks
		for *link != addr-grain {
			link = &At[chunk](*link).next
		}
		*link = At[chunk](*link).next
		a.used -= size + grain
		a.source.Unmap(addr-grain, size+grain)
	}
}

// Reset frees every block. Its cost follows the number of mappings, not of blocks.
func (a *Arena) Reset() {
	lists := [...]uintptr{a.spare, a.chunks}
	a.next, a.end, a.chunks, a.spare, a.used = 0, 0, 0, 0, 0
	clear(a.free[:])
	var kept uintptr
	for _, addr := range lists {
		for addr != 0 {
			c := *At[chunk](addr)
			if c.size == chunkSize && kept < maxSpare {
				At[chunk](addr).next = a.spare
				a.spare = addr
				kept += chunkSize
			} else {
				a.source.Unmap(addr, c.size)
			}
			addr = c.next
		}
	}
}
