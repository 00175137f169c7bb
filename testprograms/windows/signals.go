//go:build unix

package main

import (
	"os"
	"os/signal"
	"runtime/pprof"
	"sync"
	"syscall"
)

func init() { scenarios["signals"] = signals }

// signals interrupts goroutines, in the middle of logging too, with the profiler's signal and one of its own.
func signals() {
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	must(0, err)
	must(0, pprof.StartCPUProfile(null))
	defer pprof.StopCPUProfile()
	var mu sync.Mutex
	p := newPayload()
	together(3, func(worker int) {
		c := make(chan os.Signal, 1)
		for range 300 {
			signal.Notify(c, syscall.SIGUSR1)
			must(0, syscall.Kill(os.Getpid(), syscall.SIGUSR1))
			<-c
			for range 20 {
				mu.Lock()
				p.use()
				mu.Unlock()
			}
		}
	})
}
