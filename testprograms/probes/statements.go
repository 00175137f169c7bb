package main

// These make their access in a part of a statement where a hook has no obvious place.

//go:noinline
func gtext[S string | []byte](s S) string { return string(s) }

//go:noinline
func gcopy[S string | []byte](s S) int { return copy(make([]byte, 8), s) }

//go:noinline
func gsetArray[A [2]int | [4]int](a *A, i int) { (*a)[i] = 1 }

//go:noinline
func same[X any](x X) X { return x }

// overrun copies n elements, and recovers if there are fewer.
//
//go:noinline
func overrun(a, b, from []int, n int) {
	defer func() { _ = recover() }()
	for i := 0; i < n; i++ {
		a[i] = 1
		b[i] = from[i]
	}
}

// overrunAt is like overrun, and writes to one place in each round.
//
//go:noinline
func overrunAt(a []int, at *int) {
	defer func() { _ = recover() }()
	for i := range a {
		a[i] = 1
		*at = i
	}
}

// storeAndMove writes t.y, unless the store in the map panics first.
//
//go:noinline
func storeAndMove(m map[any]int, key any, t *T) *T {
	defer func() { _ = recover() }()
	m[key], t, t.y = 1, nil, 2
	return t
}

//go:nosplit
//go:noinline
func setUnsplit(t *T) { t.y = 1 }

// onFresh adds a probe that passes new memory on unseen.
func onFresh(name string, publish func(p **T)) {
	on(name, empty[*T], publish, func(p **T) {
		if t := peek(p); t != nil {
			sinkI = t.x
		}
	})
}

func init() {
	onFresh("fresh-new", func(p **T) { hide(p, new(T)) })
	onFresh("fresh-variable", func(p **T) { t := T{1, 2}; hide(p, &t) })
	onFresh("fresh-slice", func(p **T) { hide(p, &[]T{{1, 2}}[0]) })

	onInts("range-target-call", func(s []int) {
		for s[zero()] = range 2 {
		}
	})
	onInts("range-target-dependent", func(s []int) {
		i := 0
		for i, s[i] = range []int{1, 2, 3} {
		}
	})
	onInts("select-target-ok", func(s []int) {
		c, ok := make(chan int), new(bool)
		close(c)
		select {
		case s[zero()], *ok = <-c:
		default:
		}
	})
	onInts("defer-copy-source", func(s []int) { defer copy(make([]int, 1), same(s)) })
	onInts("clean-defer-copy-none", func(s []int) { defer copy(s, same([]int{})) })
	onMap("defer-delete-call", func(m map[string]int) { defer delete(same(m), "a") })
	onInts("divide-by-shift", func(s []int) { s[0] /= 1 << zero() })

	onInts("sweep-out-of-bounds", func(s []int) { overrun(make([]int, 9), make([]int, 9), s, 9) })
	last := func(s *[4]int) { s[3] = 9 }
	on("sweep-last-round", empty[[4]int], func(s *[4]int) { overrun(s[:], make([]int, 9), make([]int, 3), 9) }, last)
	on("clean-sweep-last-round", empty[[4]int], func(s *[4]int) { overrun(make([]int, 9), s[:], make([]int, 3), 9) }, last)

	onInts("sweep-first-round", func(s []int) { overrun(s, nil, make([]int, 9), 9) })
	onInts("clean-sweep-first-round", func(s []int) { overrun(nil, s, s, 9) })
	onInts("sweep-nil", func(s []int) { overrunAt(s, nil) })
	on("clean-sweep-nil", empty[[4]int], func(s *[4]int) { overrunAt(s[:], nil) }, last)

	onT("target-after-key", func(t *T) { _ = storeAndMove(map[any]int{}, "a", t) })
	onT("clean-target-after-bad-key", func(t *T) { _ = storeAndMove(map[any]int{}, [1]any{[]int{}}, t) })
	onT("clean-target-after-nil-map", func(t *T) { _ = storeAndMove(nil, "a", t) })

	onT("nosplit", func(t *T) { setUnsplit(t) })

	onBytes("generic-string", func(b []byte) { sinkS = gtext(b) })
	onBytes("clean-generic-string", func(b []byte) { sinkS = gtext(us(b)) })
	onBytes("generic-copy", func(b []byte) { gcopy(b) })
	onBytes("clean-generic-index", func(b []byte) { gidx(b[1:]) })
	onInts("clean-generic-len-slice", func(s []int) { glen(s) })
	on("generic-array", empty[[4]int], func(a *[4]int) { gsetArray(a, 3) }, last)
	on("clean-generic-array", empty[[4]int], func(a *[4]int) { gsetArray(a, 2) }, last)

	onBytes("append-of-make-call", func(b []byte) { sinkBs = append(b[:0], make([]byte, 1+zero())...) })
	onBytes("append-of-converted-call", func(b []byte) { sinkBs = append(make([]byte, 0, 64), []byte(us(b))...) })
	onBytes("ustr-append", func(b []byte) { sinkBs = append(sinkBs, us(b)...) })
}
