// Details has one race, whose locks depend on its argument.
package main

import (
	"context"
	"os"
	"runtime/pprof"
	"sync"
	"time"
)

type account struct {
	mu      sync.RWMutex
	other   sync.Mutex
	balance int
}

var kept []*int32

//go:noinline
func newAccount() *account { return new(account) }

//go:noinline
func newSmall() *int32 { return new(int32) }

//go:noinline
func newNeighbour() *int32 { return new(int32) }

func main() {
	a := newAccount()
	first := func() {
		a.mu.RLock()
		a.balance++
		a.mu.RUnlock()
	}
	second := first
	switch os.Args[1] {
	case "different":
		first = func() {
			a.mu.Lock()
			defer a.mu.Unlock()
			a.balance++
		}
		second = func() {
			a.other.Lock()
			defer a.other.Unlock()
			a.balance++
		}
	case "handed":
		second = func() {
			done := make(chan bool)
			a.other.Lock()
			go func() { a.other.Unlock(); close(done) }()
			<-done
			a.balance++
		}
	case "small":
		kept = append(kept, newNeighbour(), newSmall(), newNeighbour())
		first = func() { *kept[1]++ }
		second = first
	}
	var wg sync.WaitGroup
	wg.Go(func() {
		pprof.Do(context.Background(), pprof.Labels("job", "first", "user", "private"), func(context.Context) { first() })
	})
	wg.Go(func() {
		time.Sleep(150 * time.Millisecond)
		second()
	})
	wg.Wait()
}
