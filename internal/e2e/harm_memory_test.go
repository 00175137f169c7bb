//go:build linux

package e2e

import (
	"debug/elf"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const (
	refusal     = "rpt: the race detector is out of memory and is now off; the program goes on\n"
	finishedOff = "finished; detecting: false\n"
)

func testMemoryRefused(t *testing.T, binary string) {
	for _, scenario := range []string{"mlockall", "rlimit"} {
		for _, options := range []string{full, field} {
			if r := run(t, "", "GOMAXPROCS=2", "RPT="+options, binary, scenario); r.status != 0 || r.stdout != finishedOff || r.stderr != refusal {
				t.Errorf("%s with %s: %v", scenario, options, r)
			}
		}
	}
}

// Under each limit the program has what it needs with detection off, and a little more.
func testTightAddressSpace(t *testing.T, binary string) {
	var needed int
	r := run(t, "", "GOMAXPROCS=2", "RPT=mode=off", binary, "size")
	if _, err := fmt.Sscan(strings.TrimPrefix(r.stdout, finishedOff), &needed); err != nil {
		t.Fatal(r)
	}
	for _, spare := range []int{70, 130, 200, 260, 330} { // MiB; Go itself may take another arena of 64
		for _, options := range []string{full, field} {
			r := run(t, "", "GOMAXPROCS=2", "RPT="+options, "sh", "-c", fmt.Sprintf(`ulimit -v %d && exec "$0" size`, needed+spare<<10), binary)
			stopped := strings.HasPrefix(r.stdout, finishedOff)
			if r.status != 0 || stopped != (r.stderr == refusal) || spare < 100 && !stopped {
				t.Errorf("%s with %d MiB to spare: %v", options, spare, r)
			}
		}
	}
}

func testCapCoversEveryP(t *testing.T, binary string) {
	peak := func(options string) (kib, cuts int) {
		r := run(t, "", "GOMAXPROCS=256", "RPT="+options, binary, "crowd")
		if _, err := fmt.Sscan(r.stdout, &kib, &cuts); err != nil || r.status != 0 || r.stderr != "" {
			t.Fatal(r)
		}
		return kib, cuts
	}
	plain, _ := peak("mode=off")
	capped, cuts := peak(field + " memory=32MiB")
	t.Logf("the detector took %d KiB, and reached the cap %d times", capped-plain, cuts)
	if capped-plain > 32<<10 || cuts == 0 {
		t.Error("want the cap of 32 MiB to be reached and kept")
	}
	// With far more threads than cores, those that are not running keep the memory of ended windows.
	if _, cuts := peak(full + " memory=32MiB"); cuts == 0 || cuts > 50_000 {
		t.Errorf("full mode reached the cap %d times; want it to pause, and not to try again at each event", cuts)
	}
}

// Globals with pointers count towards the heap's goal, so large ones of ours would change when the program collects.
func testCollectorScansNoMore(t *testing.T, binary string) {
	file, err := elf.Open(binary)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	symbols, err := file.Symbols()
	if err != nil {
		t.Fatal(err)
	}
	var ours uint64
	for _, s := range symbols {
		if strings.HasPrefix(s.Name, "runtime.rpt") && slices.Contains([]string{".data", ".bss"}, file.Sections[s.Section].Name) {
			ours += s.Size
		}
	}
	if ours == 0 || ours > 32<<10 {
		t.Errorf("the collector scans %d bytes of the detector's globals", ours)
	}
}
