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
	String  = string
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

// Short reports whether a loop need not be counted. While [Plain] is true only a long one is,
// since it can have far more events in each second than other code. It has the form of [Events.Spend], which the layout pass knows.
func Short(trips int) bool { return -trips >= LoopFloor }

// Loop takes the events of a whole loop from the lease, like [Events.Spend]. If it fails, call [Pay].
func Loop(trips, each int) bool {
	const most = 1 << (unsafe.Sizeof(0)*8 - 14) // so that the events fit an int
	return Events(min(max(trips, 0), most) * each).Spend()
}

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

// ThinMethod is [Method].
func ThinMethod(x Any, label string) bool {
	free[0] = Hook{Done: Method(x, label)}.Z
	return true
}

// ThinCallee is [Callee].
func ThinCallee(f, x Any, label string) bool {
	free[0] = Hook{Done: Callee(f, x, label)}.Z
	return true
}

// ThinBound is [Bound].
func ThinBound(f Any, label string) bool {
	free[0] = Hook{Done: Bound(f, label)}.Z
	return true
}

// ThinElements is [Elements].
func ThinElements(x Any, from, n int, name string, kind uintptr) bool {
	free[0] = Hook{Done: Elements(x, from, n, name, kind)}.Z
	return true
}

// ThinConverted is [Converted].
func ThinConverted(x Any, name string) bool {
	free[0] = Hook{Done: Converted(x, name)}.Z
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

// Searched returns how many of length bytes a search has read, if it found a match of some width at i, or none.
func Searched(i, width, length int) int {
	if i < 0 {
		return length
	}
	return i + width
}

// Compared returns how many bytes of each slice a comparison reads. One for equality looks at the lengths first.
func Compared(a, b []byte, equality bool) int {
	if equality && len(a) != len(b) || unsafe.SliceData(a) == unsafe.SliceData(b) {
		return 0
	}
	n := min(len(a), len(b))
	for i := range n {
		if a[i] != b[i] {
			return i + 1
		}
	}
	return n
}

// The initialiser of a package variable has no statement for a hook to go beside. These give its terms a place.

// After returns v, which is evaluated after the terms.
func After[T any](terms bool, v T) T { return v }

// Before returns v, which is evaluated before the terms.
func Before[T any](v T, terms bool) T { return v }
