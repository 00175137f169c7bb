package main

import (
	"runtime"
	"sync"
	"time"
)

type job struct {
	result int
	buffer [40 << 10]byte
}

//go:noinline
//go:norace
func newJob() *job { return new(job) }

// The write is logged after it happens, when j is dead.
func finish1(c chan int) { j := newJob(); runtime.GC(); j.result = <-c }
func finish2(c chan int) { j := newJob(); runtime.GC(); j.result = <-c }
func finish3(c chan int) { j := newJob(); runtime.GC(); j.result = <-c }

//go:noinline
func use(j *job) *job { j.result = 1; return j }

// freed has no race: one goroutine would get the memory of another's job, were that freed during a hold.
//
//go:norace
func freed() {
	startAiming()
	go func() {
		for {
			runtime.GC()
			jobs := [...]*job{use(newJob()), use(newJob()), use(newJob())}
			time.Sleep(2 * time.Millisecond)
			runtime.KeepAlive(&jobs)
		}
	}()
	time.Sleep(200 * time.Millisecond)
	countHolds(func() {
		for _, finish := range []func(chan int){finish1, finish2, finish3} {
			c := make(chan int, 1)
			c <- 1
			together(func() { finish(c) })
			time.Sleep(100 * time.Millisecond)
		}
	})
}

type plan struct {
	name  string
	limit int
}

type tenant struct {
	mu   sync.Mutex
	plan plan
	used int
}

//go:noinline
func (t *tenant) charge() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.used++
	return t.used <= t.plan.limit
}

//go:noinline
func (t *tenant) upgrade() { t.plan = plan{"pro", 1 << 30} }

// twice has one race, between a writer and several readers, in both orders.
func twice() {
	var wg sync.WaitGroup
	tenants := make([]tenant, 200)
	for range 8 {
		wg.Go(func() {
			for range 20 {
				for i := range tenants {
					tenants[i].charge()
				}
				time.Sleep(time.Millisecond)
			}
		})
	}
	wg.Go(func() {
		for i := range tenants {
			time.Sleep(100 * time.Microsecond)
			tenants[i].upgrade()
		}
	})
	wg.Wait()
}
