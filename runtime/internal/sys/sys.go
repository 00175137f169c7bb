// Package sys stands in for Go's internal/runtime/sys.
package sys

// Prefetch starts loading addr into the cache. It does not fault.
func Prefetch(addr uintptr) {}

// GetCallerPC returns the return address of its caller.
func GetCallerPC() uintptr { return 0 }
