package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rpt/rpt/runtime/rpt"
)

// descend gives a race's record more frames than a pipe writes at once.
//
//go:noinline
func descend(depth int, f func()) {
	if depth == 0 {
		f()
		return
	}
	descend(depth-1, f)
}

//go:norace
func race(depth int, f func()) {
	together(func() { descend(depth, f) }, func() { descend(depth, f) })
}

// chatter writes numbered lines while six races are reported: long ones, and some in pieces.
// They go to the stream that the second argument names. The last line says how many there were.
//
//go:norace
func chatter() {
	stream := map[string]*os.File{"stdout": os.Stdout, "stderr": os.Stderr}[os.Args[2]]
	var done atomic.Bool
	talk := func() {
		n := 0
		for ; !done.Load(); n++ {
			fmt.Fprintf(stream, "line %d ", n)
			time.Sleep(time.Duration(n%2) * time.Millisecond)
			fmt.Fprintln(stream, strings.Repeat("x", n%3*5000))
		}
		fmt.Fprintln(stream, "lines:", n)
	}
	together(func() { rpt.Ignore(talk) }, func() {
		for _, f := range rare[:6] {
			race(60, f)
			time.Sleep(150 * time.Millisecond)
		}
		done.Store(true)
	})
}

//go:norace
func prompt() {
	fmt.Fprint(os.Stderr, "name? ")
	race(0, rare[0])
	io.ReadAll(os.Stdin)
}

// exit ends with races to report, and more coverage than a pipe takes.
//
//go:norace
func exit() {
	runAll(rare)
	rpt.Watch(func() {
		for _, f := range rare[:3] {
			race(10, f)
		}
		fmt.Println("exiting")
		os.Exit(0)
	})
}
