//go:build linux

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/rpt/rpt/tools/internal/launch"
)

// serialCode matches the detector's functions that run on its one thread, or take a lock or write a word that the whole process shares.
var serialCode = regexp.MustCompile(`runtime\.(rpt_(reporterMain|advance|visit|countHeld|detachIdle)|\(\*rpt_checker\)\.(renewQuota|attach|letGo)|` +
	`\(\*rpt_findingQueue\)\.offer|\(\*rpt_live_Engine\)\.(piece|Release)|\(\*rpt_live_Worker\)\.(takeSlot|takeNodes|newObject))\b`)

// serial measures the share of full mode's CPU time that is in such code, or in what that calls. It needs Linux's perf.
func (b *bench) serial() {
	header("Job", "Serial share", "Speed-up at most: 16 cores", "64 cores")
	row := func(program, job string) {
		data := filepath.Join(b.dir, "perf.data")
		cmd := b.command(full, program, job, fmt.Sprint(*scale/4))
		check(launch.Run(under(cmd, "perf", "record", "-g", "-e", "cpu-clock", "-F", "2000", "-o", data)))
		samples := strings.Split(strings.TrimSpace(string(must(exec.Command("perf", "script", "-F", "ip,sym", "-i", data).Output()))), "\n\n")
		var share float64
		for _, stack := range samples {
			if serialCode.MatchString(stack) {
				share += 1 / float64(len(samples))
			}
		}
		speedUp := func(cores float64) float64 { return 1 / (share + (1-share)/cores) } // Amdahl's law
		fmt.Printf("| %s | %.1f%% | %.1f | %.0f |\n", job, 100*share, speedUp(16), speedUp(64))
	}
	for _, job := range jobs {
		row("workloads", job)
	}
	for _, job := range serverJobs {
		row(server, job)
	}
}
