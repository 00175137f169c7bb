// Package queue is a lock-free queue. Builds leave it out with -skip, and its atomics must still order what it carries.
package queue

import "sync/atomic"

type node[T any] struct {
	value T
	next  atomic.Pointer[node[T]]
}

// A Queue is that of Michael and Scott.
type Queue[T any] struct {
	head, tail atomic.Pointer[node[T]]
	length     int64
}

// add is a function value, which the build must see through.
var add = atomic.AddInt64

// New returns an empty queue.
func New[T any]() *Queue[T] {
	q, first := new(Queue[T]), new(node[T])
	q.head.Store(first)
	q.tail.Store(first)
	return q
}

// Push adds v at the end.
func (q *Queue[T]) Push(v T) {
	for n := (&node[T]{value: v}); ; {
		tail := q.tail.Load()
		if tail.next.CompareAndSwap(nil, n) {
			q.tail.CompareAndSwap(tail, n)
			add(&q.length, 1)
			return
		}
		q.tail.CompareAndSwap(tail, tail.next.Load())
	}
}

// Pop takes the first value, if there is one.
func (q *Queue[T]) Pop() (v T, ok bool) {
	for {
		head := q.head.Load()
		next := head.next.Load()
		if next == nil {
			return v, false
		}
		if q.head.CompareAndSwap(head, next) {
			add(&q.length, -1)
			return next.value, true
		}
	}
}

// A Flag hands over through nothing but a function value of sync/atomic.
type Flag struct{ n int64 }

// Raise sets the flag.
func (f *Flag) Raise() { add(&f.n, 1) }

// IsRaised reports whether the flag is set.
func (f *Flag) IsRaised() bool { return add(&f.n, 0) > 0 }
