//go:build unix

package e2e

import (
	"slices"
	"strings"
	"testing"
)

// safetyRuns is how many runs check a property that must hold in every one.
const safetyRuns = 4

// eventually gives a command a few tries to print something, since a busy machine can starve the other goroutines for the length of a hold.
func eventually(t *testing.T, want string, args ...string) {
	var r result
	for range tries {
		if r = run(t, "", args...); strings.Contains(r.stderr, want) {
			return
		}
	}
	t.Errorf("%q: no %q in %v", args, want, r)
}

func TestAiming(t *testing.T) {
	t.Parallel()
	binary := instrument(t, "./internal/e2e/testdata/aimed")
	finds := func(t *testing.T, options, scenario, want string) {
		eventually(t, want, "RPT="+field+" "+options, binary, scenario)
	}
	// What must not happen gets no second try.
	always := func(t *testing.T, options, scenario string, allowed ...string) {
		for range safetyRuns {
			r := run(t, "", "RPT="+field+" "+options, binary, scenario)
			if r.status != 0 || !slices.Contains(allowed, r.stderr) {
				t.Errorf("%s with %q: want one of %q, got %v", scenario, options, allowed, r)
			}
		}
	}
	for name, test := range map[string]func(t *testing.T){
		"a reload":              func(t *testing.T) { finds(t, "", "reload", "Accessed: s.limit") },
		"a write under a lock":  func(t *testing.T) { finds(t, "", "update", "Accessed: s.quota") },
		"a read by reflection":  func(t *testing.T) { finds(t, "", "status", "s.stats.Served") },
		"inside the library":    func(t *testing.T) { finds(t, "", "library", "bytes.(*Buffer).WriteByte") },
		"far apart":             func(t *testing.T) { finds(t, "hold=0", "apart", "Accessed: rows") },
		"the same stack twice":  func(t *testing.T) { finds(t, "", "twins", "Accessed: births") },
		"a hot function's turn": func(t *testing.T) { finds(t, "", "branch", "Accessed: s.misses") },
		"many sites share one allowance": func(t *testing.T) {
			always(t, "", "many", "holds: 0\n", "holds: 1\n")
			finds(t, "", "many", "holds: 1\n")
		},
		"no hold where it would do harm": func(t *testing.T) {
			always(t, "", "pinned", "holds: 0\n")
			always(t, "hold=0", "many", "holds: 0\n")
			always(t, "", "locked", "holds: 0\n", "the lock is older than the window\n")
			finds(t, "", "locked", "holds: 0\n")
		},
		"aim=0": func(t *testing.T) {
			_, summaries := decode(t, run(t, "", "RPT="+field+" aim=0 json=stdout", binary, "reload").stdout)
			if s := summaries[0]; s.Windows == 0 || *s.WindowsAimed != 0 || s.Holds != 0 {
				t.Errorf("%+v", s)
			}
		},
		"aimed windows support no bound": func(t *testing.T) {
			_, summaries := decode(t, run(t, "", "RPT="+aimedHard+" json=stdout", binary, "reload").stdout)
			if s := summaries[0]; *s.WindowsAimed == 0 || *s.WindowsAimed > s.Windows || s.Epsilon != 1 || s.SitesWatched == 0 {
				t.Errorf("%+v", s)
			}
		},
		"a suspect is listed, and fails nothing": func(t *testing.T) {
			dir := t.TempDir()
			if r := run(t, dir, "RPT="+aimedHard+" json=log", binary, "suspect"); r.status != 0 {
				t.Fatal(r)
			}
			if r := run(t, dir, tool, "report", "-suspects", "log"); r.status != 0 || !strings.Contains(r.stdout, "handed") || !strings.Contains(r.stdout, "main.handOver") {
				t.Error(r)
			}
		},
		"what was not watched is named": func(t *testing.T) {
			dir := t.TempDir()
			run(t, dir, "RPT="+field+" json=log", binary, "off")
			lines := strings.Fields(run(t, dir, tool, "report", "-unwatched", "log").stdout)
			if !slices.Contains(lines, "main.unwatched") || slices.Contains(lines, "main.(*server).serve") || slices.Contains(lines, "main.setMany") {
				t.Errorf("got %q", lines)
			}
		},
	} {
		t.Run(name, func(t *testing.T) { t.Parallel(); test(t) })
	}
}
