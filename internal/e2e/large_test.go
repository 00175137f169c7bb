//go:build unix

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

// In this program the hot side of each race lies in the standard library, or has another label than the rare side.
const unlabelled = `package main

import (
	"container/list"
	"os"
	"runtime"
	"sync"
	"time"
)

type server struct {
	mu     sync.Mutex
	recent list.List
	wake   chan bool
}

type worker struct{ id, handled int }

func (w worker) name() int { return w.id }

func (s *server) serve(w *worker) {
	defer func() { recover() }() // from a send after the close
	s.mu.Lock()
	s.recent.Remove(s.recent.PushBack(1))
	s.mu.Unlock()
	w.handled++
	select {
	case s.wake <- true:
	default:
	}
}

var result int

func Run() {
	s, w := &server{wake: make(chan bool)}, &worker{}
	startUp()
	runtime.GC() // so that they count as old
	go func() {
		for ; ; time.Sleep(time.Millisecond) {
			s.serve(w)
		}
	}()
	go func() { // its edges use up the budget's savings
		for mu := new(sync.Mutex); ; time.Sleep(time.Millisecond) {
			for range 2000 {
				mu.Lock()
				mu.Unlock()
			}
		}
	}()
	time.Sleep(3 * time.Second)
	switch os.Args[1] {
	case "list":
		result = s.recent.Len()
	case "channel":
		close(s.wake)
	case "copy":
		result = w.name()
	}
	time.Sleep(50 * time.Millisecond)
}
`

// A program with so many sites has no broad claims, so only the labels can lead to its races.
func TestAimingInALargeProgram(t *testing.T) {
	t.Parallel()
	const sites = 1200
	var functions, calls strings.Builder
	for i := range sites {
		fmt.Fprintf(&functions, "\n//go:noinline\nfunc f%d() { cells[%[1]d]++ }\n", i)
		fmt.Fprintf(&calls, "f%d()\n", i)
	}
	dir := t.TempDir()
	writeProgram(t, dir, "main", fmt.Sprintf("%s%s\nvar cells [%d]int\n\nfunc startUp() {\n%s}\n", unlabelled, &functions, sites, &calls))
	build(t, dir, tool, "build", "-o", "large", ".")
	for scenario, want := range map[string]string{"list": "container/list.(*List).Len", "channel": "runtime.closechan", "copy": "w.handled"} {
		t.Run(scenario, func(t *testing.T) {
			t.Parallel()
			eventually(t, want, "RPT="+field, filepath.Join(dir, "large"), scenario)
		})
	}
}
