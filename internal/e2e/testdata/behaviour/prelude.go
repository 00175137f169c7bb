package main

import (
	"fmt"
	"runtime"
	"strings"
)

type (
	flag  bool
	Inner struct{ inner int }
	Deep  struct{ deep int }
	key   struct {
		n int
		s string
	}
	T struct {
		n    int
		next *T
		arr  [4]int
		list []int
		flag flag
		Inner
		*Deep
		fn    func(int) int
		adder interface{ add(int) int }
	}
)

var (
	cases  []func(*T, *int, []int, map[int]int, int) (int, int)
	global int
	root   *T
	arr    [2]T
	table  map[int]*T
	keyed  map[key]int
	words  = map[string]int{"": 3, "a": 4}
	bytes  = []byte("ab")
	never  chan int
	leaked *int
	slice  []int
	counts map[int]int
	log    []any
)

// bump changes nearly everything that a statement can read.
//
//go:noinline
func bump() int {
	global++
	*leaked += 2
	root.n += 3
	root.arr[global&3]++
	root.flag = !root.flag
	root.inner++
	slice[global&3] += 5
	counts[1]++
	arr[global&1].n--
	if root.next != nil {
		root.next.n++
	}
	log = append(log, global)
	return global
}

func leak(p *int)          { leaked = p }
func trace(n int)          { log = append(log, n) }
func odd(n int) bool       { return (n+bump())&1 == 1 }
func named(n int) flag     { return flag(odd(n)) }
func two(n int) (int, int) { return n, bump() }
func box(n int) any        { global += 2; return n }
func same[V any](v V) V    { global++; return v }
func (t *T) add(n int) int { t.n += n; return t.n }
func (t T) value(n int) int {
	log = append(log, t.n, n)
	return t.arr[1] + bump()
}

func move(n int) *T {
	root.next = &arr[n&1]
	return table[bump()&1]
}

func sum(list ...int) (n int) {
	for _, v := range list {
		n = 3*n + v
	}
	return n
}

func show(list ...any) int {
	log = append(log, list...)
	return bump()
}

func ready(n int) chan int {
	c := make(chan int, 1)
	c <- n + bump()
	return c
}

func seq(n int) func(func(int) bool) {
	return func(yield func(int) bool) { _ = yield(n) && yield(bump()) }
}

func fresh(n int) T {
	t := T{n: n, arr: [4]int{n, 1, 2, 3}, list: []int{n, 5, 6, 7}, Deep: &Deep{n}, fn: func(v int) int { return v + bump() }}
	t.adder = &arr[0]
	return t
}

// describe returns a panic's message, and the function and line that raised it.
func describe(fault any) string {
	pcs := make([]uintptr, 30)
	for frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs)]); ; {
		if f, _ := frames.Next(); !strings.HasPrefix(f.Function, "runtime.") {
			return fmt.Sprint(fault, " in ", f.Function, ":", f.Line)
		}
	}
}

// Run runs each case on whole data, and then with one thing missing.
func Run() {
	for i, f := range cases {
		for missing := range 5 {
			arr, global, log = [2]T{fresh(1), fresh(2)}, missing, nil
			first, n := fresh(3), 7
			root, slice, counts, keyed = &first, []int{1, 2, 3, 4, 5}, map[int]int{1: 1, 2: 2}, map[key]int{}
			root.next, arr[0].next, arr[1].next, table = &arr[0], &arr[1], root, map[int]*T{0: root, 1: &arr[1]}
			s, m := slice, counts
			switch missing {
			case 2:
				root.next = nil
			case 3:
				s = s[:2:2]
			case 4:
				m = nil
			}
			func() {
				defer func() {
					if fault := recover(); fault != nil {
						log = append(log, "panicked", describe(fault))
					}
				}()
				a, b := f(root, &n, s, m, missing&1)
				log = append(log, "returned", a, b)
			}()
			fmt.Println(i, log, global, n, root.n, root.arr, root.list, root.inner, arr[0].n, arr[1].n, arr[0].deep, slice, counts, keyed)
		}
	}
}
