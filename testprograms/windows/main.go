// Command windows runs one race-free scenario that would give a false report if the edge of a window lost something.
//
//	windows [NAME]
//
// Without a name it lists them.
package main

import (
	"fmt"
	"iter"
	"maps"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rpt/rpt/testprograms/windows/queue"
)

var scenarios = map[string]func(){
	"blocked": blocked, "lock-free": lockFree, "reuse": reuse, "stacks": stacks, "million": million,
	"foreign-unlock": foreignUnlock, "pull": pull, "timers": timers, "late-read": lateRead, "migration": migration,
	"pool": pool, "finalizers": finalizers, "pipe": pipe, "neighbours": neighbours, "select": selects,
	"slow-reuse": slowReuse,
}

func main() {
	if len(os.Args) < 2 {
		for _, name := range slices.Sorted(maps.Keys(scenarios)) {
			fmt.Println(name)
		}
		return
	}
	scenarios[os.Args[1]]()
	fmt.Println("done")
}

func together(n int, work func(worker int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { work(i) })
	}
	wg.Wait()
}

type payload struct {
	words [12]int
	table map[int]int
}

// use reads and writes p, for long enough that windows open and close meanwhile.
func (p *payload) use() {
	for i := range p.words {
		if p.words[i]++; p.words[i]%3 == 0 && p.table != nil {
			p.table[i]++
		}
	}
}

func newPayload() *payload { return &payload{table: map[int]int{}} }

// blocked has operations that start in one window, or outside any, and end in another.
func blocked() {
	var mu sync.Mutex
	var rw sync.RWMutex
	cond, turn := sync.NewCond(&mu), 0
	a, b, c := newPayload(), newPayload(), newPayload()
	token := make(chan struct{}, 1)
	together(4, func(worker int) {
		for range 3000 {
			mu.Lock()
			for turn%4 != worker {
				cond.Wait()
			}
			turn++
			a.use()
			cond.Broadcast()
			mu.Unlock()
			if worker == 0 {
				rw.Lock()
				b.use()
				rw.Unlock()
			} else {
				rw.RLock()
				_ = b.words
				rw.RUnlock()
			}
			token <- struct{}{}
			c.use()
			<-token
		}
	})
}

func lockFree() {
	q := queue.New[*payload]()
	for range 3 {
		q.Push(newPayload())
	}
	together(4, func(int) {
		for range 10_000 {
			if p, ok := q.Pop(); ok {
				p.use()
				q.Push(p)
			}
		}
	})
	for range 2000 {
		p, flag := newPayload(), new(queue.Flag)
		go func() { p.use(); flag.Raise() }()
		for !flag.IsRaised() {
			runtime.Gosched()
		}
		p.use()
	}
}

var sinks [4]any

// reuse has unrelated goroutines get the same memory in turn.
func reuse() {
	together(len(sinks), func(worker int) {
		for i := range 20_000 {
			tiny, p, large := new(int16), newPayload(), make([]byte, 1+i%7*(i%1000/999)*40_000)
			sinks[worker] = []any{tiny, p, large, make(chan int, 1)}
			*tiny++
			p.use()
			clear(large)
		}
	})
}

// slowReuse is reuse with so few accesses that each one's stamp would outlast its object, wherever in a span that lies.
func slowReuse() {
	together(len(sinks), func(worker int) {
		for i := range 300 {
			all := make([]*[8]int, 200)
			for j := range all {
				all[j] = new([8]int)
			}
			sinks[worker] = []any{all}
			for j := range 8 {
				all[(i*8+j)%len(all)][0]++
			}
			garbage[worker] = make([]byte, 200_000)
			time.Sleep(time.Millisecond)
		}
	})
}

var garbage [len(sinks)][]byte

//go:noinline
func descend(depth int, outer *payload) {
	var own payload
	if own.use(); depth > 0 {
		descend(depth-1, &own)
	}
	outer.use()
}

// stacks grows and shrinks stacks, whose memory passes between goroutines and the heap.
func stacks() {
	together(4, func(worker int) {
		for i := range 60 {
			together(2, func(int) { descend(i*(worker+1)*3, new(payload)) })
		}
	})
}

func million() {
	results := make([]int, 500)
	for range 2000 {
		together(len(results), func(i int) { results[i]++ })
	}
}

func foreignUnlock() {
	var mu sync.Mutex
	p := newPayload()
	together(3, func(int) {
		for range 5000 {
			mu.Lock()
			p.use()
			go func() { p.use(); mu.Unlock() }()
		}
	})
	mu.Lock()
	defer mu.Unlock()
	p.use()
}

func pull() {
	together(3, func(int) {
		for range 500 {
			p := newPayload()
			next, stop := iter.Pull(func(yield func(int) bool) {
				defer p.use()
				for p.use(); yield(0); {
					p.use()
				}
			})
			for range 10 {
				next()
				p.use()
			}
			stop()
			p.use()
		}
	})
}

func timers() {
	together(4, func(int) {
		p, fired := newPayload(), make(chan struct{})
		t := time.AfterFunc(time.Hour, func() { p.use(); fired <- struct{}{} })
		ticker := time.NewTicker(50 * time.Microsecond)
		defer ticker.Stop()
		for range 150 {
			p.use()
			t.Reset(time.Microsecond)
			<-fired
			<-ticker.C
		}
	})
}

func waitFor(c chan int) int { return <-c }

// lateRead relies on the compiler reading a variable after the calls of its statement.
func lateRead() {
	pair := func(p *payload, c chan int) (int, int) { return p.words[0], waitFor(c) }
	for range 10_000 {
		p, c := newPayload(), make(chan int)
		go func() {
			for range 3 {
				p.use()
				c <- 1
				<-c
			}
		}()
		pair(p, c)
		c <- 0
		p.words[1] += waitFor(c)
		c <- 0
		if p.words[2] < waitFor(c) {
			panic("the compiler read too early")
		}
		c <- 0
	}
}

// migration has long runs of accesses, whose goroutine may be on another P by its next edge.
func migration() {
	parts := make([][]payload, 4)
	for i := range parts {
		parts[i] = make([]payload, 300)
	}
	for round := range 60 {
		together(len(parts), func(worker int) {
			part := parts[(worker+round)%len(parts)]
			for i := range part {
				if part[i].use(); i%100 == 99 {
					runtime.Gosched()
				}
			}
		})
	}
}

func pool() {
	items := sync.Pool{New: func() any { return newPayload() }}
	var shared sync.Map
	var once sync.Once
	var first *payload
	together(4, func(worker int) {
		for i := range 5000 {
			once.Do(func() { first = newPayload() })
			p := items.Get().(*payload)
			p.use()
			if old, ok := shared.Swap(i%8+first.words[0], p); ok {
				old.(*payload).use()
				items.Put(old)
			}
		}
	})
}

func finalizers() {
	var finished atomic.Int32
	const each = 300
	together(3, func(int) {
		for range each {
			p, q := newPayload(), newPayload()
			runtime.SetFinalizer(p, func(p *payload) { p.use(); finished.Add(1) })
			runtime.AddCleanup(newPayload(), func(q *payload) { q.use(); finished.Add(1) }, q)
			p.use()
		}
	})
	for finished.Load() < 3*2*each {
		runtime.GC()
	}
}

// pipe hands over by I/O alone.
func pipe() {
	p := newPayload()
	var readers, writers [2]*os.File
	for i := range readers {
		var err error
		if readers[i], writers[i], err = os.Pipe(); err != nil {
			panic(err)
		}
	}
	together(2, func(side int) {
		for i := range 3000 {
			if side == 1 || i > 0 {
				must(readers[side].Read(make([]byte, 1)))
			}
			p.use()
			must(writers[1-side].Write([]byte{0}))
		}
	})
}

func must(_ int, err error) {
	if err != nil {
		panic(err)
	}
}

// neighbours has each goroutine own one byte of a word.
func neighbours() {
	var bytes [8]byte
	together(len(bytes), func(i int) {
		for range 5000 {
			bytes[i]++
			copy(bytes[i:i+1], "x")
			runtime.Gosched()
		}
	})
}

func selects() {
	buffered, direct, quit := make(chan *payload, 3), make(chan *payload), make(chan struct{})
	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() {
			for p := newPayload(); ; p.use() {
				select {
				case buffered <- p:
					p = newPayload()
				case direct <- p:
					p = newPayload()
				case p = <-direct:
				case <-quit:
					return
				}
			}
		})
	}
	for range 10_000 {
		(<-buffered).use()
	}
	close(quit)
	wg.Wait()
}
