package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"github.com/rpt/rpt/runtime/rpt"
)

// table is not on the heap, so the program itself asks the system for no more memory.
var table [8 << 20]int

//go:noinline
func walk(part []int, steps int) {
	for i := range steps {
		part[i*67%len(part)]++
	}
}

// status returns a field of the process's status, in KiB.
//
//go:norace
func status(field string) (kib uint64) {
	text, err := os.ReadFile("/proc/self/status")
	must(err)
	_, rest, _ := strings.Cut(string(text), field+":")
	_, err = fmt.Sscan(rest, &kib)
	must(err)
	return kib
}

//go:norace
func work() {
	const half = len(table) / 2
	rpt.Watch(func() { together(func() { walk(table[:half], 1e5) }, func() { walk(table[half:], 1e5) }) })
	fmt.Println("finished; detecting:", rpt.Enabled())
}

//go:norace
func size() {
	work()
	fmt.Println(status("VmPeak"))
}

//go:norace
func mlockall() {
	const memlock, nobody = 8, 65534
	var limit syscall.Rlimit
	must(syscall.Getrlimit(memlock, &limit))
	limit.Cur = min(limit.Max, 8<<20)
	must(syscall.Setrlimit(memlock, &limit))
	if os.Getuid() == 0 { // root has no limit
		must(syscall.Setuid(nobody))
	}
	must(syscall.Mlockall(syscall.MCL_FUTURE))
	work()
}

//go:norace
func rlimit() {
	limit := status("VmSize")<<10 + 32<<20
	must(syscall.Setrlimit(syscall.RLIMIT_AS, &syscall.Rlimit{Cur: limit, Max: limit}))
	work()
}

// crowd works on every P at once, and prints the peak of its memory, and how often the detector reached its cap.
//
//go:norace
func crowd() {
	debug.SetGCPercent(-1) // the collector could seldom stop a goroutine that sleeps on its P
	n := runtime.GOMAXPROCS(0)
	var arrived atomic.Int64
	var workers []func()
	for i := range n {
		workers = append(workers, func() {
			// A raw sleep keeps the P, and leaves the machine's few cores to the others.
			pause := syscall.NsecToTimespec(int64(20 * time.Millisecond))
			for arrived.Add(1); arrived.Load() < int64(n); runtime.Gosched() {
				sleepOnP(&pause)
			}
			for range 2 {
				walk(table[i*len(table)/n:][:len(table)/n], 400)
				sleepOnP(&pause)
			}
		})
	}
	rpt.Watch(func() { together(workers...) })
	fmt.Println(status("VmHWM"), stats().Dropped["windows_cut_memory"])
}

//go:norace
func sleepOnP(pause *syscall.Timespec) {
	syscall.RawSyscall(syscall.SYS_NANOSLEEP, uintptr(unsafe.Pointer(pause)), 0, 0)
}
