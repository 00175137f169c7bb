// Command aimed is a busy process in which something rare happens once. Its argument says what.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"
	_ "unsafe"

	"github.com/rpt/rpt/runtime/rpt"
)

//go:linkname pin runtime.procPin
func pin() int

//go:linkname unpin runtime.procUnpin
func unpin()

type server struct {
	mu            sync.Mutex
	limit, misses int
	quota         int
	stats         *stats
	log           bytes.Buffer
	requests      *os.File
}

type stats struct {
	mu     sync.Mutex
	Served int
}

// serve is the hot path. As in a real server, it starts and ends with I/O, which orders it after all earlier I/O.
func (s *server) serve(n int) {
	s.requests.Read([]byte{0})
	text, _ := json.Marshal([]int{s.limit, s.log.Len(), s.misses, s.quota})
	s.stats.mu.Lock()
	s.stats.Served++
	s.stats.mu.Unlock()
	if n == rareTurn {
		s.misses = n
	}
	s.requests.Write(text)
}

var rareTurn, turned = -1, make(chan bool, 2)

//go:noinline
func (s *server) reload() {
	s.limit++
	s.requests.Write([]byte("reloaded"))
}

// update answers while it has the lock, so its race is only with what came before it took that.
//
//go:noinline
func (s *server) update() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.quota++
	s.requests.Write([]byte("updated"))
}

//go:noinline
func (s *server) status() {
	text, _ := json.Marshal(s.stats)
	s.requests.Write(text)
}

//go:noinline
func (s *server) rotate() {
	s.log.WriteByte(0)
	s.requests.Write([]byte("rotated"))
}

//go:noinline
func export() int {
	rows := 0
	go func() { rows = 12 }()
	time.Sleep(150 * time.Millisecond)
	return rows
}

// twins makes both accesses of its race with the same stack.
//
//go:noinline
func twins() {
	var wg sync.WaitGroup
	for i := range 2 {
		wg.Go(func() {
			time.Sleep(time.Duration(i) * 20 * time.Millisecond)
			births++
		})
	}
	wg.Wait()
}

var births int

var settings [8]int

//go:noinline
func setPinned() { settings[0]++; settings[1]++ }

//go:noinline
func setLocked() { settings[2]++; settings[3]++ }

// setMany passes several cold sites that write.
//
//go:noinline
func setMany() {
	settings[4]++
	runtime.Gosched()
	settings[5]++
	runtime.Gosched()
	settings[6]++
	runtime.Gosched()
	settings[7]++
}

// handOver has two goroutines write a variable in turn, with only a channel between them.
//
//go:noinline
func handOver() {
	turn, done := make(chan bool), make(chan bool)
	go func() {
		for range turn {
			handed++
			done <- true
		}
	}()
	for range 5 {
		handed = 0
		turn <- true
		<-done
	}
}

var handed int

//go:noinline
func unwatched() { settings[0]++ }

func main() {
	null, _ := os.OpenFile("/dev/zero", os.O_RDWR, 0)
	s := &server{requests: null, stats: &stats{}}
	if os.Args[1] == "branch" {
		rareTurn = 900
	}
	load := func() {
		for n := 0; ; n++ {
			if s.serve(n); n == rareTurn && n > 0 {
				turned <- true
			}
			time.Sleep(time.Millisecond)
		}
	}
	for range 2 {
		switch os.Args[1] {
		case "many", "pinned", "locked":
			// These count holds. On a busy machine the load can look rare, but ignored code is never held.
			go rpt.Ignore(load)
		default:
			go load()
		}
	}
	rpt.Ignore(func() {
		runtime.GC()
		time.Sleep(700 * time.Millisecond) // until the windows of start-up have closed
	})
	done := make(chan bool)
	go run(s, os.Args[1], done) // with an allowance of its own
	<-done
}

var (
	mu    sync.Mutex
	fresh *int
)

// open asks for a window. It touches a new object, so it is seldom held, and leaves the allowance to what follows.
//
//go:noinline
func open(p *int) { *p = 1 }

// run has no site itself, so the holds that it counts are the scenario's.
//
//go:norace
func run(s *server, scenario string, done chan bool) {
	var before, after rpt.Stats
	rpt.Ignore(func() { before = rpt.ReadStats() })
	release := func() {}
	switch scenario {
	case "reload":
		s.reload()
	case "update":
		s.update()
	case "status":
		s.status()
	case "library":
		s.rotate()
	case "apart":
		export()
	case "twins":
		twins()
	case "suspect":
		handOver()
	case "many":
		setMany()
	case "branch":
		<-turned
	case "pinned":
		pin()
		setPinned()
		release = unpin
	case "locked":
		fresh = new(int)
		open(fresh)
		rpt.Ignore(func() { before = rpt.ReadStats() }) // a hold in open is not under the lock
		mu.Lock()
		setLocked()
		release = mu.Unlock
	case "off":
		rpt.Ignore(func() { rpt.Configure("mode=off") })
		unwatched()
	}
	rpt.Ignore(func() {
		release()
		after = rpt.ReadStats()
		time.Sleep(10 * time.Millisecond)
		if scenario == "locked" && after.WindowsAimed != before.WindowsAimed {
			fmt.Fprintln(os.Stderr, "the lock is older than the window")
			return
		}
		fmt.Fprintln(os.Stderr, "holds:", after.Holds-before.Holds)
	})
	close(done)
}
