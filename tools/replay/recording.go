package main

import (
	"debug/elf"
	"debug/gosym"
	"fmt"
	"os"
	"path"
	"sort"
	"syscall"
	"time"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/tape"
)

// A recording is one run of a program.
type recording struct {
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
	data, err := syscall.Mmap(int(f.Fd()), 0, tape.Size, syscall.PROT_READ, syscall.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	events := unsafe.Slice((*tape.Event)(unsafe.Pointer(&data[0])), tape.Size/unsafe.Sizeof(tape.Event{}))
	count := sort.Search(len(events), func(i int) bool { return events[i].Type == tape.End })
	locate := func(pc uint64) place {
		file, line, _ := table.PCToLine(pc - 1)
		return place{file, line}
	}
	return &recording{events[:count], cpu, locate, func() { _ = syscall.Munmap(data) }}, nil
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
