//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sort"
	"strconv"
	"syscall"
	"time"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/tools/internal/driver"
	"github.com/rpt/rpt/tools/internal/launch"
)

// A studio makes recordings, and keeps them in a folder.
type studio struct {
	dir  string
	tool string // once it is built
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// recording returns one of a driver's, which it makes if need be.
func (s *studio) recording(d driver.Driver, seconds, take int) (*recording, error) {
	binary := filepath.Join(s.dir, d.Name)
	cpuFile, tapeFile := fmt.Sprintf("%s.%ds.cpu", binary, seconds), fmt.Sprintf("%s.%ds.%d.tape", binary, seconds, take)
	for _, step := range []struct {
		file string
		make func() error
	}{
		{binary, func() error { return s.build(d, binary) }},
		{cpuFile, func() error { return measure(d, seconds, cpuFile) }},
		{tapeFile, func() error { return record(binary, seconds, tapeFile) }},
	} {
		if !exists(step.file) {
			if err := step.make(); err != nil {
				return nil, err
			}
		}
	}
	text, err := os.ReadFile(cpuFile)
	if err != nil {
		return nil, err
	}
	cpu, err := time.ParseDuration(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cpuFile, err)
	}
	return openRecording(tapeFile, binary, cpu)
}

func (s *studio) build(d driver.Driver, binary string) error {
	if s.tool == "" {
		s.tool = filepath.Join(s.dir, "rptinstrument")
		if err := launch.Run(exec.Command("go", "build", "-buildvcs=false", "-tags=rpttape", "-o", s.tool, "./cmd/rptinstrument")); err != nil {
			return err
		}
	}
	build := exec.Command(s.tool, "build", "-buildvcs=false", "-o", binary, ".")
	build.Dir = d.Dir
	return launch.Run(build)
}

// measure stores the CPU time of a plain build, of which the budget is a share.
func measure(d driver.Driver, seconds int, file string) error {
	plain := file + ".plain"
	defer os.Remove(plain)
	if err := launch.Run(exec.Command("go", "build", "-C", d.Dir, "-buildvcs=false", "-o", plain, ".")); err != nil {
		return err
	}
	run := exec.Command(plain, strconv.Itoa(seconds))
	if err := launch.Run(run); err != nil {
		return err
	}
	return os.WriteFile(file, []byte((run.ProcessState.UserTime() + run.ProcessState.SystemTime()).String()), 0o666)
}

func record(binary string, seconds int, file string) error {
	part, err := os.CreateTemp("/dev/shm", "tape") // page faults on a disk's file would slow the program
	if err != nil {
		return err
	}
	defer part.Close()
	if err := os.Remove(part.Name()); err != nil {
		return err
	}
	run := launch.Command("mode=full exitcode=0", binary, strconv.Itoa(seconds))
	run.ExtraFiles = []*os.File{tape.File - 3: part}
	if err := syscall.Fallocate(int(part.Fd()), 0, 0, tape.Size); err != nil {
		return err
	}
	if err := launch.Run(run); err != nil {
		return err
	}
	events, unmap, err := mapEvents(part)
	if err != nil {
		return err
	}
	defer unmap()
	used := sort.Search(len(events), func(i int) bool { return events[i].Type == tape.End })
	if err := os.WriteFile(file+".part", unsafe.Slice((*byte)(unsafe.Pointer(&events[0])), uintptr(used)*eventSize), 0o666); err != nil {
		return err
	}
	return os.Rename(file+".part", file)
}
