// Command endings ends, or fails to, in the way that its argument says.
package main

import (
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/rpt/rpt/runtime/rpt"
)

var (
	kept [16][]any
	junk [16]any
	hits int
)

// churn leaves live and dead objects side by side in the spans that its P caches.
func churn(g int) {
	kept[g] = kept[g][:0]
	for size := 1; size <= 8; size++ {
		for range 500 / size {
			kept[g] = append(kept[g], make([]*int, size), make([]int, size+1))
			junk[g] = make([]*int, size)
		}
	}
	time.Sleep(time.Millisecond)
}

func main() {
	switch os.Args[1] {
	case "deadlock":
		select {}
	case "listener":
		rpt.OnRace(func(rpt.Race) {})
		for _, race := range races {
			var wg sync.WaitGroup
			for g := range kept {
				wg.Go(func() { churn(g) })
			}
			wg.Wait()
			go race()
			time.Sleep(time.Millisecond)
			race()
			runtime.GC()
		}
	case "waiting to be told":
		told := make(chan bool)
		rpt.OnRace(func(rpt.Race) { told <- true })
		for _, race := range races[:5] {
			go race()
			race()
			<-told
			fmt.Println("told")
		}
		go races[0]() // which is known by now
		races[0]()
		<-told
	case "handled":
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, syscall.SIGTERM)
		fmt.Println("ready")
		<-signals
		os.Exit(3)
	case "busy":
		var mu sync.Mutex
		for range 4 {
			go func() {
				for {
					mu.Lock()
					hits++
					mu.Unlock()
				}
			}()
		}
		fallthrough
	case "idle":
		fmt.Println("ready")
		time.Sleep(time.Hour)
	case "racing the signal":
		syscall.Kill(os.Getpid(), syscall.SIGTERM)
		time.Sleep(20 * time.Millisecond)
	case "signalled again and again":
		go func() {
			for {
				syscall.Kill(os.Getpid(), syscall.SIGTERM)
			}
		}()
		for {
			syscall.Kill(os.Getpid(), syscall.SIGTERM)
		}
	}
}
