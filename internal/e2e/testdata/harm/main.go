// Command harm does what the detector could disturb. Its arguments say what.
//
// The scenarios are marked norace, so that only the code that they mean to can ask for a window or be held.
package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/rpt/rpt/runtime/rpt"
)

// rare holds thousands of functions, which the test generates. Each writes a variable of its own.
var rare []func()

//go:norace
func main() {
	scenarios := map[string]func(){
		"freed": freed, "twice": twice, "locked": locked, "waiter": waiter, "alone": alone, "chain": chain, "threads": threads,
		"chatter": chatter, "prompt": prompt, "exit": exit,
		"size": size, "mlockall": mlockall, "rlimit": rlimit, "crowd": crowd,
		"idle": idle, "user": user, "profile": profile,
	}
	aside = unwatched()
	scenarios[os.Args[1]]()
}

//go:norace
func together(fs ...func()) {
	var wg sync.WaitGroup
	for _, f := range fs {
		wg.Add(1)
		go call(f, &wg)
	}
	wg.Wait()
}

//go:norace
func call(f func(), wg *sync.WaitGroup) {
	f()
	wg.Done()
}

//go:norace
func runAll(fs []func()) {
	for _, f := range fs {
		f()
	}
}

// unwatched starts a goroutine that never asks for a window, and returns how to give it work.
// It is started early, since even a call of rpt.Ignore is code of this module that may be held.
//
//go:norace
func unwatched() chan<- func() {
	work := make(chan func())
	go rpt.Ignore(func() {
		for f := range work {
			f()
		}
	})
	work <- func() {}
	return work
}

var aside chan<- func()

//go:norace
func runAside(f func()) {
	aside <- f
	aside <- func() {}
}

//go:norace
func stats() (s rpt.Stats) {
	runAside(func() { s = rpt.ReadStats() })
	return s
}

//go:norace
func must(err error) {
	if err != nil {
		panic(err)
	}
}

//go:norace
func idle() {
	together(func() { runAll(rare) })
	fmt.Println("idle")
	time.Sleep(time.Hour)
}

//go:norace
func user() {
	together(rare[0], rare[0])
	fmt.Println(os.Geteuid())
}

//go:norace
func profile() {
	fmt.Println(stats().Mode)
	must(rpt.Configure("profile=field"))
	before := stats()
	together(func() { walk(table[:1<<10], 20e6) }, func() { walk(table[1<<10:2<<10], 20e6) })
	after := stats()
	events, sampled := after.Events-before.Events, after.SampledEvents-before.SampledEvents
	fmt.Println(after.Mode, after.Budget)
	fmt.Println("samples:", sampled > 0 && sampled < events/2, "spends:", after.Spent > before.Spent)
}
