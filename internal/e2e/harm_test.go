//go:build linux

package e2e

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

// TestNoHarm checks that the detector leaves a program's latency, output and memory alone, and invents no race.
// The parts run one at a time, since many of them read a clock.
func TestNoHarm(t *testing.T) {
	t.Parallel()
	binary := buildHarm(t)
	for name, test := range map[string]func(*testing.T, string){
		"freed": testFreedDuringHold, "locked": testNoHoldUnderLock, "waiter": testWaiterEndsHold,
		"chain": testHoldsDoNotAddUp, "threads": testHoldsStartNoThreads,
		"lines": testLinesStayWhole, "prompt": testUnfinishedLine, "stalled": testExitWithStalledReader, "slow": testExitWithSlowReader,
		"refused": testMemoryRefused, "ulimit": testTightAddressSpace, "crowd": testCapCoversEveryP,
		"globals": testCollectorScansNoMore, "fingerprint": testOneFingerprint, "idle": testIdle, "setuid": testSecureMode, "profile": testProfileAfterFullMode,
	} {
		t.Run(name, func(t *testing.T) { test(t, binary) })
	}
}

// buildHarm builds testdata/harm with its rare functions, whose names fill a pipe several times.
func buildHarm(t *testing.T) string {
	const functions = 2000
	var source, names strings.Builder
	for i := range functions {
		name := fmt.Sprintf("rare%d%s", i, strings.Repeat("Request", 15))
		fmt.Fprintf(&source, "func %s() { own[%d] = 1 }\n", name, i)
		fmt.Fprintf(&names, "%s,\n", name)
	}
	dir := t.TempDir()
	rare, overlay, binary := filepath.Join(dir, "rare.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "harm")
	write(t, rare, fmt.Sprintf("package main\nvar own [%d]int\nvar all = []func(){\n%s}\nfunc init() { rare = all }\n%s", functions, &names, &source))
	write(t, overlay, string(must(json.Marshal(map[string]any{"Replace": map[string]string{must(filepath.Abs("testdata/harm/rare.go")): rare}}))))
	build(t, root, "CGO_ENABLED=0", tool, "build", "-rpt", "exitcode=7", "-overlay", overlay, "-o", binary, "./internal/e2e/testdata/harm")
	return binary
}

func testOneFingerprint(t *testing.T, binary string) {
	names := map[string]bool{}
	for range 5 {
		r := run(t, "", "RPT="+full, binary, "twice")
		if strings.Count(r.stderr, warning) != 1 || strings.Contains(r.stderr, " ?") {
			t.Fatal(r)
		}
		names[regexp.MustCompile(`Fingerprint: \w+`).FindString(r.stderr)] = true
	}
	if len(names) != 1 {
		t.Errorf("one race has the names %v", names)
	}
}

func testIdle(t *testing.T, binary string) {
	cmd := command(t, "", "RPT="+field+" json=/dev/null", binary, "idle")
	stdout := must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = cmd.Process.Kill(), cmd.Wait() }()
	bufio.NewScanner(stdout).Scan()
	switches := func() (total int) {
		for _, path := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", cmd.Process.Pid))) {
			for _, match := range regexp.MustCompile(`ctxt_switches:\s*(\d+)`).FindAllStringSubmatch(read(t, path), -1) {
				total += must(strconv.Atoi(match[1]))
			}
		}
		return total
	}
	// The windows of start-up have to end first, and its sites to be armed again.
	var wakes []int
	for range 10 {
		before := switches()
		time.Sleep(time.Second)
		if wakes = append(wakes, switches()-before); wakes[len(wakes)-1] == 0 {
			break
		}
	}
	if status := read(t, fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)); wakes[len(wakes)-1] != 0 || !strings.Contains(status, "(sleeping)") {
		t.Errorf("its threads woke %v times in each second\n%.100s", wakes, status)
	}
}

func testSecureMode(t *testing.T, binary string) {
	const nobody = 65534
	if os.Getuid() != 0 {
		t.Skip("only root can give a file to another user")
	}
	setuid := filepath.Join(t.TempDir(), "setuid")
	write(t, setuid, read(t, binary))
	if err := errors.Join(os.Chown(setuid, nobody, nobody), os.Chmod(setuid, 0o755|os.ModeSetuid)); err != nil {
		t.Skip(err)
	}
	try := func(binary string) result {
		return run(t, "", "RPT=json=stdout exitcode=3", "GORACE=log_path=stdout", binary, "user")
	}
	if r := try(binary); r.status != 3 || !strings.Contains(r.stdout, warning) || !strings.Contains(r.stdout, `"type":"race"`) {
		t.Errorf("without setuid: %v", r)
	}
	r := try(setuid)
	if !strings.Contains("\n"+r.stdout, fmt.Sprintf("\n%d\n", nobody)) && r.status == 3 {
		t.Skip("setuid has no effect here")
	}
	if r.status != 7 || r.stdout != fmt.Sprintln(nobody) || !strings.Contains(r.stderr, warning) {
		t.Errorf("want only the baked exitcode=7, got %v", r)
	}
}

func testProfileAfterFullMode(t *testing.T, binary string) {
	if r := run(t, "", "RPT="+full, binary, "profile"); r.status != 0 || r.stdout != "full\nrpt 0.01\nsamples: true spends: true\n" {
		t.Error(r)
	}
}
