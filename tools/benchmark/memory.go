//go:build linux

package main

import (
	"fmt"
	"os"
	"strings"
	"time"
)

// statusMebibytes returns a size from a process's status file, or 0 if the process has ended.
func statusMebibytes(pid int, field string) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, found := strings.Cut(string(status), field+":")
	if err != nil || !found {
		return 0
	}
	var kibibytes float64
	must(fmt.Sscan(rest, &kibibytes))
	return kibibytes / 1024
}

// watchPeak follows a process's peak resident size until the returned function is called.
// The peak that wait4 gives will not do for a small program: it starts from this process's own.
func watchPeak(pid int) (mebibytes func() float64) {
	result := make(chan float64)
	go func() {
		ticker := time.NewTicker(20 * time.Millisecond)
		defer ticker.Stop()
		var peak float64
		for {
			peak = max(peak, statusMebibytes(pid, "VmHWM"))
			select {
			case result <- peak:
				return
			case <-ticker.C:
			}
		}
	}()
	return func() float64 { return <-result }
}
