package offheap

import "unsafe"

// An Array is a growing list in an arena. The zero value is empty. T must hold no pointers.
type Array[T any] struct {
	addr     uintptr
	len, cap int32
}

// Len returns the number of elements.
func (s *Array[T]) Len() int { return int(s.len) }

// All returns the elements. The slice is valid until the array grows.
func (s *Array[T]) All() []T { return Slice[T](s.addr, int(s.len)) }

// At returns element i, which must exist. It does not check.
func (s *Array[T]) At(i int) *T { return At[T](s.addr + uintptr(i)*unsafe.Sizeof(*new(T))) }

// Append adds v at the end.
func (s *Array[T]) Append(a *Arena, v T) {
	n := int(s.len)
	s.Resize(a, n+1)
	s.All()[n] = v
}

// Resize sets the length. New elements are zero.
func (s *Array[T]) Resize(a *Arena, n int) {
	if n > int(s.cap) {
		s.grow(a, n)
	} else if n < int(s.len) {
		clear(s.All()[n:])
	}
	s.len = int32(n)
}

func (s *Array[T]) grow(a *Arena, n int) {
	capacity := max(4, s.cap)
	for int(capacity) < n {
		capacity *= 2
	}
	old := *s
	s.addr, s.cap = a.Alloc(uintptr(capacity)*unsafe.Sizeof(*new(T))), capacity
	copy(s.All(), old.All())
	old.Free(a)
}

// Free empties the array and gives back its memory.
func (s *Array[T]) Free(a *Arena) {
	a.Free(s.addr, uintptr(s.cap)*unsafe.Sizeof(*new(T)))
	*s = Array[T]{}
}
