package detector

import "unsafe"

// Engines add up the sizes of what they keep, to stay within [Options.Memory].

func sizeOf[T any]() uintptr          { return unsafe.Sizeof(*new(T)) }
func bytesOf[T any](list []T) uintptr { return uintptr(cap(list)) * sizeOf[T]() }
