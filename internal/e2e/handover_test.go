//go:build linux

package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestUnusualSynchronisation(t *testing.T) {
	t.Parallel()
	binary := filepath.Join(t.TempDir(), "handover")
	r := run(t, root, tool, "build", "-o", binary, "./internal/e2e/testdata/handover")
	if r.status != 0 || strings.Count(r.stderr, "rptinstrument:") != 1 || !strings.Contains(r.stderr, "/fence synchronises in a way that cannot be seen, in Box.Close, Box.Open") {
		t.Fatalf("want one warning, for package fence: %v", r)
	}
	testHandOvers(t, binary)
}

// The cover tool's counters lie among a library's annotations.
func TestHandOversWithCoverage(t *testing.T) {
	for _, mode := range []string{"count", "atomic"} {
		dir := t.TempDir()
		t.Setenv("GOCOVERDIR", dir)
		const program = "./internal/e2e/testdata/handover"
		r := run(t, root, tool, "build", "-o", dir, "-covermode="+mode, "-coverpkg=golang.org/x/sys/unix,"+program+"/...", program)
		if r.status != 0 || strings.Count(r.stderr, "rptinstrument:") != 1 {
			t.Fatalf("want one warning, for package fence: %v", r)
		}
		testHandOvers(t, filepath.Join(dir, "handover"))
	}
}

// testHandOvers checks that each way orders what precedes it, and nothing else.
func testHandOvers(t *testing.T, binary string) {
	ways := strings.Split(strings.TrimSpace(run(t, "", binary).stdout), "\n")
	if len(ways) < 10 {
		t.Fatalf("the ways are %q", ways)
	}
	for _, way := range ways {
		for _, options := range []string{full, churn, aimedHard} {
			if r := run(t, "", "RPT="+options, binary, way, "ordered"); r.status != 0 || strings.Contains(r.stderr, warning) {
				t.Errorf("%s, %s: %v", way, options, r)
			}
		}
		if r := run(t, "", "RPT="+full, binary, way, "late"); r.status != 66 || !strings.Contains(r.stderr, "Accessed: value\n") {
			t.Errorf("%s hides a race: %v", way, r)
		}
	}
}

// TestBuildMatrix holds reports to be true however the program is compiled. Each build takes a minute.
func TestBuildMatrix(t *testing.T) {
	if !*slow {
		t.Skip("needs -slow")
	}
	builds := map[string][]string{
		"debug": {"-gcflags=all=-N -l"}, "inline-more": {"-gcflags=all=-l=4"}, "cover": {"-cover", "-coverpkg=all"},
		"cover-atomic": {"-covermode=atomic", "-coverpkg=all"}, "race-tag": {"-tags=race"}, "pie": {"-buildmode=pie", "-trimpath"},
	}
	for _, toolchain := range []string{"local", "go1.27.3"} {
		for name, flags := range builds {
			t.Run(toolchain+"/"+name, func(t *testing.T) {
				dir := t.TempDir()
				t.Setenv("GOCOVERDIR", dir)
				programs := []string{"./testprograms/windows", "./internal/e2e/testdata/handover"}
				if r := run(t, root, slices.Concat([]string{"GOTOOLCHAIN=" + toolchain, tool, "build", "-o", dir}, flags, programs)...); r.status != 0 || strings.Contains(r.stderr, "cannot watch") || strings.Count(r.stderr, "cannot be seen") != 1 {
					t.Fatal(r)
				}
				testHandOvers(t, filepath.Join(dir, "handover"))
				windows := filepath.Join(dir, "windows")
				for _, scenario := range strings.Fields(run(t, "", windows).stdout) {
					for _, options := range []string{full, churn} {
						if r := run(t, "", "RPT="+options, "GOGC=25", windows, scenario); r.status != 0 || strings.Contains(r.stderr, warning) {
							t.Errorf("%s, %s: %v", scenario, options, r)
						}
					}
				}
			})
		}
	}
}
