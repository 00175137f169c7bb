// Package race stands in for internal/race.
package race

import "unsafe"

const Enabled = false

func Acquire(unsafe.Pointer)         {}
func ReleaseMerge(unsafe.Pointer)    {}
func WriteRange(unsafe.Pointer, int) {}
