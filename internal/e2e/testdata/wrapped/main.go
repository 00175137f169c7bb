// This race-free program calls methods through the compiler's wrappers, and prints what a hook there could disturb.
package main

import (
	"fmt"
	"io"
	"reflect"
	"runtime"
	"runtime/pprof"
	"sync"
)

type value struct {
	n    int
	text *string
}

type methods interface {
	// This has more arguments of each kind than any target has registers for.
	Sum(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q int, r, s, t, u, v, w, x, y complex128, z float32) string
	Descend(depth int, local *int, heap *[]int, next methods) int
	Rescue()
	Trace() []string
}

type (
	byPointer struct {
		_ int
		*value
	}
	byInterface struct {
		_ int
		methods
	}
	oneWord        struct{ *value }
	generic[E any] struct {
		_ E
		value
	}
)

func (me value) Sum(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q int, r, s, t, u, v, w, x, y complex128, z float32) string {
	return fmt.Sprint(me.n, *me.text, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x, y, z)
}

// Descend enters a wrapper at every distance from the end of the stack, with the only pointer to some memory in a register.
func (me value) Descend(depth int, local *int, heap *[]int, next methods) int {
	if depth == 0 {
		return *local + (*heap)[0]
	}
	descend := opaque(next.Descend)
	return descend(depth-1, local, &[]int{(*heap)[0] + me.n}, next) + (*heap)[0]
}

func (value) Rescue() { fmt.Println("recovered:", recover()) }

func (value) Trace() (names []string) {
	pcs := make([]uintptr, 32)
	for frames, more := runtime.CallersFrames(pcs[:runtime.Callers(1, pcs)]), true; more; {
		var f runtime.Frame
		f, more = frames.Next()
		names = append(names, fmt.Sprint(f.Function, ":", f.Line))
	}
	return names
}

//go:noinline
func opaque[X any](x X) X { return x }

func rescued(m methods) {
	defer opaque(m.Rescue)()
	panic("on purpose")
}

func throughNil(m methods) {
	defer func() { fmt.Println(recover(), value{}.Trace()) }()
	opaque(m.Trace)()
}

func main() {
	// The profiler's signals unwind the stack from within the hook, and also preempt.
	if err := pprof.StartCPUProfile(io.Discard); err != nil {
		panic(err)
	}
	defer pprof.StopCPUProfile()
	v := &value{1, new("text")}
	all := []methods{v, *v, &byPointer{value: v}, byPointer{value: v}, &byInterface{methods: v}, oneWord{v}, &generic[string]{value: *v}}
	for _, m := range all {
		fmt.Println(opaque(m.Sum)(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 1+2i, 3+4i, 5+6i, 7+8i, 9+1i, 2+3i, 4+5i, 6+7i, 0.5))
		fmt.Println(m.Trace(), opaque(m.Trace)(), reflect.ValueOf(m).MethodByName("Trace").Call(nil)[0])
		rescued(m)
	}
	for _, m := range []methods{(*value)(nil), (*byPointer)(nil), &byPointer{}, &byInterface{}, oneWord{}} {
		throughNil(m)
	}
	sums := make([]int, len(all))
	for range 20 {
		var wg sync.WaitGroup
		for i, m := range all {
			wg.Go(func() { sums[i] += m.Descend(3000, &i, &[]int{0}, m) })
		}
		runtime.GC()
		wg.Wait()
	}
	fmt.Println(sums)
}
