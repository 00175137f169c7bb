// Package gate is what rewritten code calls.
//
// The compiler sees the whole package. The linker gets it without header.go, whose
// names are bound to their namesakes in package runtime.
package gate

import (
	"unsafe"

	"github.com/rpt/rpt/runtime/lease"
)

// Names for what a program may have declared otherwise.
type (
	Int     = int
	Uint    = uint64
	Uintptr = uintptr
	Pointer = unsafe.Pointer
	Any     = any
)

// Events counts events against the goroutine's lease.
type Events = lease.RptEvents

// A Hook evaluates its first field for the effect, and yields Z, which takes no room.
type Hook struct {
	Done bool
	Z    struct{}
}

// free is what the inliner takes for a coverage counter. It charges nothing for an assignment to one.
var free [1]struct{}

// The compiler expects a package with counters to have something to initialise.
var _ = 0

// Loop takes the events of a whole loop from the lease, like [Events.Spend]. If it fails, call [Pay].
func Loop(trips, each int) bool {
	const most = 1 << (unsafe.Sizeof(0)*8 - 14) // so that the events fit an int
	return Events(min(max(trips, 0), most) * each).Spend()
}

// Spans reports whether the n indices from start, where n > 0, are all below length.
func Spans(start, n, length int) bool { return start >= 0 && start <= length && n <= length-start }

// Refund does nothing. The build makes its cost to the inliner negative, and finds it as the only function of cost 0.
func Refund() {}

// The Thin functions are for hooks that are not free: the inliner charges only for their arguments.

// ThinAccess is [Access].
func ThinAccess(p Pointer, name string, op uintptr) bool {
	free[0] = Hook{Done: Access(p, name, op)}.Z
	return p != nil
}

// ThinRange is [Range].
func ThinRange(p Pointer, n int, name string, op uintptr) bool {
	free[0] = Hook{Done: Range(p, n, name, op)}.Z
	return true
}

// ThinAppend is [Append].
func ThinAppend(p Pointer, length, capacity, n int, name string, size uintptr) bool {
	free[0] = Hook{Done: Append(p, length, capacity, n, name, size)}.Z
	return true
}

// ThinMap is [Map].
func ThinMap(m Any, name string, kind uintptr) bool {
	free[0] = Hook{Done: Map(m, name, kind)}.Z
	return true
}

// ThinRenew is [Renew].
func ThinRenew() bool {
	free[0] = Hook{Done: Renew()}.Z
	return true
}

// Min, Len, Cap and StringLen are the built-in functions, under names that a program cannot take.
func Min(a, b int) int { return min(a, b) }

// Len returns len(s).
func Len[S ~[]E, E any](s S) int { return len(s) }

// Cap returns cap(s).
func Cap[S ~[]E, E any](s S) int { return cap(s) }

// StringLen returns len(s).
func StringLen[S ~string](s S) int { return len(s) }

// Element returns the address of s[i], in a way that lets the compiler keep s on the stack.
//
//go:noinline
func Element[S ~[]E, E any](s S, i int) Pointer {
	addr := uintptr(Pointer(unsafe.SliceData(s))) + uintptr(i)*unsafe.Sizeof(s[0])
	return *(*Pointer)(Pointer(&addr))
}
