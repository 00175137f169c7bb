// Package sys stands in for Go's internal/runtime/sys.
package sys

// GetCallerPC returns the return address of its caller.
func GetCallerPC() uintptr { return 0 }
