package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/rpt/rpt/runtime/rpt"
)

// countHolds prints how many holds there were during f, and their nanoseconds.
//
//go:norace
func countHolds(f func()) {
	before := stats()
	f()
	after := stats()
	fmt.Println(after.Holds-before.Holds, int64(after.Held-before.Held))
}

// startAiming turns detection on, and waits until the longest hold is saved up.
//
//go:norace
func startAiming() {
	runAside(func() { must(rpt.Configure("mode=rpt")) })
	time.Sleep(100 * time.Millisecond)
}

var (
	mu sync.Mutex
	rw sync.RWMutex
)

// locks returns how to take and give up the lock that the second argument names, and how another goroutine waits for it.
//
//go:norace
func locks() (lock, unlock, wait func()) {
	switch os.Args[2] {
	case "Mutex":
		return mu.Lock, mu.Unlock, mu.Lock
	case "Lock":
		return rw.Lock, rw.Unlock, rw.RLock
	case "RLock":
		return rw.RLock, rw.RUnlock, rw.Lock
	case "unlocked":
		return func() { rw.RLock(); rw.RUnlock() }, func() {}, func() {}
	}
	panic(os.Args[2])
}

// locked runs rare code under a lock that it takes inside a window.
//
//go:norace
func locked() {
	lock, unlock, _ := locks()
	startAiming()
	together(rare[0])
	time.Sleep(100 * time.Millisecond)
	together(func() {
		lock()
		countHolds(rare[1])
		unlock()
	})
}

// waiter runs rare code under a lock that it took before any window. Another goroutine
// begins to wait for the lock during the hold, or with a third argument, before it.
//
//go:norace
func waiter() {
	lock, _, wait := locks()
	other := unwatched()
	together(func() {
		lock()
		startAiming()
		if len(os.Args) > 3 {
			other <- wait
			time.Sleep(100 * time.Millisecond)
		} else {
			other <- func() { time.Sleep(5 * time.Millisecond); wait() }
		}
		countHolds(rare[0])
	})
}

//go:norace
func alone() {
	startAiming()
	countHolds(func() { together(func() { runAll(rare[:12]) }) })
}

//go:norace
func chain() {
	startAiming()
	countHolds(func() {
		for _, f := range rare[:12] {
			together(f)
		}
	})
}

//go:norace
func threads() {
	startAiming()
	debug.SetMaxThreads(10)
	countHolds(func() { together(rare[:40]...) })
}
