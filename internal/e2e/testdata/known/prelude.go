package main

import (
	"os"
	"runtime"
	"sync"
	"sync/atomic"
)

type (
	pair struct{ a, b int }
	deep struct{ d int }
	T    struct {
		n    int
		pair pair
		arr  [4]int
		list []int
		ptr  *int
		m    map[int]int
		*deep
	}
	cell[V any] struct {
		pad bool
		v   V
	}
)

func newT() *T {
	return &T{list: make([]int, 4), ptr: new(int), m: map[int]int{}, deep: new(deep)}
}

// An edge is one-shot synchronisation. Its methods return 0, to fit in any expression.
type edge struct{ signal, await func() }

//go:noinline
func (e edge) release() int { e.signal(); return 0 }

//go:noinline
func (e edge) acquire() int { e.await(); return 0 }

func byChannel() edge {
	c := make(chan int, 1)
	return edge{func() { c <- 0 }, func() { <-c }}
}

func byClose() edge {
	c := make(chan int)
	return edge{func() { close(c) }, func() { <-c }}
}

func byMutex() edge {
	var mu sync.Mutex
	mu.Lock()
	return edge{mu.Unlock, mu.Lock}
}

func byRWMutex() edge {
	var mu sync.RWMutex
	mu.RLock()
	return edge{mu.RUnlock, mu.Lock}
}

func byWaitGroup() edge {
	var wg sync.WaitGroup
	wg.Add(1)
	return edge{wg.Done, wg.Wait}
}

func byAtomic() edge {
	var flag atomic.Bool
	return edge{func() { flag.Store(true) }, func() {
		for !flag.Load() {
			runtime.Gosched()
		}
	}}
}

func byPipe() edge {
	r, w, _ := os.Pipe()
	return edge{func() { w.Write([]byte{0}); w.Close() }, func() { r.Read([]byte{0}); r.Close() }}
}

// hidden makes an edge invisible, so that the accesses race but still have a known order.
func hidden(e edge) edge {
	hide := func(f func()) func() {
		return func() { runtime.RaceDisable(); f(); runtime.RaceEnable() }
	}
	return edge{hide(e.signal), hide(e.await)}
}

//go:noinline
func use(...int) int { return 0 }

//go:noinline
func two(n int) (int, int) { return n, n }

func both(first, second func()) {
	var wg sync.WaitGroup
	wg.Go(first)
	wg.Go(second)
	wg.Wait()
}

func attempt(f func()) {
	defer func() { recover() }()
	f()
}

var cases []func()

func Run() {
	for _, f := range cases {
		f()
	}
}
