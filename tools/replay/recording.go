//go:build linux

package main

import (
	"debug/elf"
	"debug/gosym"
	"fmt"
	"os"
	"path"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/tape"
)

// A recording is one run of a program.
type recording struct {
	file   string
	events []tape.Event
	cpu    time.Duration // of a plain build
	locate func(pc uint64) place
	close  func()
}

// A place is a line of source.
type place struct {
	file string
	line int
}

func (p place) String() string {
	return fmt.Sprint(path.Base(path.Dir(p.file)), "/", path.Base(p.file), ":", p.line)
}

func openRecording(file, binary string, cpu time.Duration) (*recording, error) {
	table, err := lineTable(binary)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", binary, err)
	}
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	events, unmap, err := mapEvents(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	locate := func(pc uint64) place {
		// A hook that was inlined has the lines of package gate. The program's own code follows.
		for pc--; ; pc++ {
			if file, line, _ := table.PCToLine(pc); !strings.HasPrefix(path.Base(file), "rpt_runtime_gate") {
				return place{file, line}
			}
		}
	}
	return &recording{file, events, cpu, locate, unmap}, nil
}

const eventSize = unsafe.Sizeof(tape.Event{})

func mapEvents(f *os.File) (events []tape.Event, unmap func(), err error) {
	info, err := f.Stat()
	if err != nil {
		return nil, nil, err
	}
	data, err := syscall.Mmap(int(f.Fd()), 0, int(info.Size()), syscall.PROT_READ, syscall.MAP_SHARED|syscall.MAP_POPULATE)
	if err != nil {
		return nil, nil, err
	}
	return unsafe.Slice((*tape.Event)(unsafe.Pointer(&data[0])), uintptr(len(data))/eventSize), func() { _ = syscall.Munmap(data) }, nil
}

func lineTable(binary string) (*gosym.Table, error) {
	f, err := elf.Open(binary)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	lines, err := f.Section(".gopclntab").Data()
	if err != nil {
		return nil, err
	}
	return gosym.NewTable(nil, gosym.NewLineTable(lines, f.Section(".text").Addr))
}

// A table holds something for each goroutine. Timers have names far from the others.
type table[T any] struct {
	dense  []*T
	sparse map[uint32]*T
}

func (t *table[T]) at(goroutine uint32) *T {
	if goroutine >= 1<<24 {
		if t.sparse == nil {
			t.sparse = map[uint32]*T{}
		}
		if t.sparse[goroutine] == nil {
			t.sparse[goroutine] = new(T)
		}
		return t.sparse[goroutine]
	}
	for int(goroutine) >= len(t.dense) {
		t.dense = append(t.dense, new(T))
	}
	return t.dense[goroutine]
}
