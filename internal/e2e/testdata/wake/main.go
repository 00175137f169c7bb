package main

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/rpt/rpt/runtime/rpt"
)

var inReceive, inSelect, inLoop, inCondition, inWait, inRead int

func main() {
	start, never := make(chan bool), make(chan bool)
	var gate, done sync.WaitGroup
	gate.Add(1)
	r, w, _ := os.Pipe()
	wait := func() bool { <-start; return true }
	done.Go(func() { <-start; inReceive++ })
	done.Go(func() {
		select {
		case <-start:
			inSelect++
		case <-never:
		}
	})
	done.Go(func() {
		for i := 0; i < 1; i++ {
			wait()
			inLoop++
		}
	})
	done.Go(func() {
		if wait() && inCondition < 0 {
			println()
		}
	})
	done.Go(func() { gate.Wait(); inWait++ })
	done.Go(func() { io.Reader(r).Read(make([]byte, 1)); inRead++ })
	time.Sleep(200 * time.Millisecond)

	rpt.Configure("mode=full")
	close(start)
	gate.Done()
	w.Write([]byte{0})
	inReceive, inSelect, inLoop, inCondition, inWait, inRead = 1, 1, 1, 1, 1, 1
	done.Wait()
}
