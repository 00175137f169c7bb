//go:build !race

package race

import "unsafe"

const Enabled = false

func Acquire(unsafe.Pointer)        {}
func ReleaseMerge(p unsafe.Pointer) { _ = p }

func (*Baton[T]) Give()   {}
func (_ *Baton[T]) Take() {}
