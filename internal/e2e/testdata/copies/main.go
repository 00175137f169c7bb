// Copies opens a window while a goroutine is inside a function of the standard library, which then races.
package main

import (
	"bufio"
	"container/ring"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/rpt/rpt/runtime/rpt"
)

const wait = 300 * time.Millisecond

// A slow reader waits in its own way.
type slow func()

func (s slow) Read(p []byte) (int, error) {
	s()
	return 1, nil
}

var ways = map[string]slow{
	"blocked": func() { time.Sleep(wait) },
	"syscall": func() {
		left := syscall.NsecToTimespec(int64(wait))
		for syscall.Nanosleep(&left, &left) != nil {
		}
	},
	"running": func() {
		for start := time.Now(); time.Since(start) < wait; {
		}
	},
}

func configure(options string) {
	if err := rpt.Configure(options); err != nil {
		panic(err)
	}
}

func callers() (pcs []uintptr) {
	strings.Map(func(r rune) rune {
		pcs = make([]uintptr, 8)
		pcs = pcs[:runtime.Callers(0, pcs)]
		return r
	}, "a")
	return pcs
}

func main() {
	switch way := os.Args[1]; way {
	case "callers":
		var seen [][]uintptr
		for _, mode := range []string{"mode=off", "mode=full"} {
			configure(mode)
			seen = append(seen, callers())
		}
		fmt.Println(slices.Equal(seen[0], seen[1]))
	case "loop":
		r := ring.New(3)
		go r.Move(1 << 60)
		time.Sleep(wait / 6)
		configure("mode=full")
		time.Sleep(wait)
		r.Link(ring.New(1))
	default:
		r := bufio.NewReader(ways[way])
		go r.Peek(1)
		time.Sleep(wait / 6)
		configure("mode=full")
		time.Sleep(2 * wait)
		fmt.Println(r.Buffered())
	}
}
