//go:build linux

// Command newthread starts the detector, and sends SIGTERM to its newest thread before that has run.
package main

import (
	"os"
	"runtime"
	"strconv"
	"time"

	"github.com/rpt/rpt/runtime/rpt"
	"golang.org/x/sys/unix"
)

// Only the main thread is then confined, with those that it starts.
func init() { runtime.LockOSThread() }

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// shareOneCPU makes a thread that this one starts wait for its turn.
func shareOneCPU() {
	var cpus unix.CPUSet
	must(unix.SchedGetaffinity(0, &cpus))
	for cpu := 0; cpus.Count() > 1; cpu++ {
		cpus.Clear(cpu)
	}
	must(unix.SchedSetaffinity(0, &cpus))
	runtime.UnlockOSThread() // or Go would have another thread start them
}

func newestThread() (id int) {
	tasks, err := os.Open("/proc/self/task")
	must(err)
	names, err := tasks.Readdirnames(0) // in the order of their start
	must(err)
	id, err = strconv.Atoi(names[len(names)-1])
	must(err)
	return id
}

func main() {
	shareOneCPU()
	must(rpt.Configure("mode=full summary=1"))
	must(unix.Tgkill(os.Getpid(), newestThread(), unix.SIGTERM))
	time.Sleep(time.Minute)
}
