package e2e

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/report/schema"
)

// tries is how often a program may run to show its race. On a busy machine its sleeps can end in another order.
const tries = 8

func TestCases(t *testing.T) { testCases(t, nil, nil) }

func TestCasesOnOtherTargets(t *testing.T) {
	if !*slow {
		t.Skip("needs -slow")
	}
	// An amd64 kernel runs 386 programs itself. Under qemu-i386 even plain Go programs crash.
	for goarch, emulator := range map[string][]string{"arm64": {"qemu-aarch64"}, "arm": {"qemu-arm"}, "386": nil} {
		t.Run(goarch, func(t *testing.T) {
			testCases(t, []string{"GOOS=linux", "GOARCH=" + goarch, "CGO_ENABLED=0"}, emulator)
		})
	}
}

// testCases checks that each case's report names the lines marked RACE, and that its fixed path has none.
func testCases(t *testing.T, env, emulator []string) {
	dir := t.TempDir()
	build(t, root, slices.Concat(env, []string{tool, "build", "-o", dir, "./testprograms/cases/..."})...)
	sources, _ := filepath.Glob(root + "/testprograms/cases/*/main.go")
	if len(sources) == 0 {
		t.Fatal("no cases")
	}
	for _, source := range sources {
		name := filepath.Base(filepath.Dir(source))
		start := func(options, path string) result {
			return run(t, dir, slices.Concat([]string{"RPT=" + options}, emulator, []string{"./" + name, path})...)
		}
		var r result
		for range tries {
			if r = start("json="+name+".jsonl", "racy"); r.status != 0 {
				break
			}
		}
		if r.status != 66 || r.stdout != "done\n" || strings.Contains(r.stderr, "?:0") {
			t.Fatalf("%s: %v", name, r)
		}
		for i, line := range strings.Split(read(t, source), "\n") {
			if strings.Contains(line, "// RACE") && !strings.Contains(r.stderr, fmt.Sprintf("%s/main.go:%d ", name, i+1)) {
				t.Errorf("%s: the report lacks line %d: %v", name, i+1, r)
			}
		}
		races, _ := decode(t, read(t, filepath.Join(dir, name+".jsonl")))
		for _, race := range races {
			if want := schema.FormerFingerprintOf(race.Accesses[0], race.Accesses[1]); cmp.Or(race.Former, race.Fingerprint) != want {
				t.Errorf("%s: the program's fingerprint is %v, and the report command's %v", name, race.Fingerprint, want)
			}
		}
		for _, options := range []string{full, churn, aimedHard} {
			if r := start(options, "fixed"); r != (result{stdout: "done\n"}) {
				t.Errorf("%s fixed, %s: %v", name, options, r)
			}
		}
	}
}

// TestGoRaceSuite runs the tests of Go's own detector. Those named TestRace must report, and no others.
func TestGoRaceSuite(t *testing.T) {
	t.Parallel()
	if goEnv("CGO_ENABLED") != "1" {
		t.Skip("the suite needs cgo")
	}
	dir, binary := filepath.Join(goroot, "src/runtime/race/testdata"), filepath.Join(t.TempDir(), "suite")
	files, _ := filepath.Glob(filepath.Join(dir, "*_test.go"))
	build(t, filepath.Dir(dir), append([]string{tool, "test", "-vet=off", "-c", "-o", binary}, files...)...)
	races := func(name, options, procs string) bool {
		r := run(t, dir, "RPT="+options, "GOMAXPROCS="+procs, binary, "-test.run", "^"+name+"$")
		// The package's initialisation races in NewLog, whichever test runs.
		found := slices.ContainsFunc(strings.Split(r.stderr, warning)[1:], func(report string) bool { return !strings.Contains(report, ".NewLog") })
		if !found && !strings.Contains(r.stdout, "ALL TESTS COMPLETE") {
			t.Errorf("%s crashed: %v", name, r)
		}
		return found
	}
	tests := 0
	for _, file := range files {
		for _, m := range regexp.MustCompile(`(?m)^func (Test(No)?Race\w*)\(.*\n(\tt\.Skip\()?`).FindAllStringSubmatch(read(t, file), -1) {
			switch name, clean, skipped := m[1], m[2] != "", m[3] != ""; {
			case skipped:
			case clean && (races(name, full, "1") || races(name, churn, "4")):
				t.Errorf("%s: false report", name)
			case !clean && !slices.ContainsFunc(make([]int, tries), func(int) bool { return races(name, full, "1") }):
				t.Errorf("%s: no report", name)
			}
			tests++
		}
	}
	if tests < 300 {
		t.Errorf("found only %d tests", tests)
	}
}

func TestNoFalseReportAtTheEdgeOfAWindow(t *testing.T) {
	t.Parallel()
	binary := instrument(t, "./testprograms/windows", "-skip", "./testprograms/windows/queue")
	names := strings.Fields(run(t, "", binary).stdout)
	if len(names) == 0 {
		t.Fatal("no scenarios")
	}
	for _, name := range names {
		for _, env := range [][]string{
			{"RPT=" + churn, "GOMAXPROCS=1", "GOGC=1"},
			{"RPT=" + churn, "GOMAXPROCS=2"},
			{"RPT=window=300 rate=90% epsilon=1 memory=8MiB budget=100%", "GOMAXPROCS=8", "GOGC=1"},
			{"RPT=" + full, "GOMAXPROCS=4", "GOGC=10"},
			{"RPT=" + aimedHard, "GOMAXPROCS=4", "GOGC=10"},
		} {
			if name == "million" {
				env = env[:2] // with constant collections it takes minutes
			}
			if r := run(t, "", append(env, binary, name)...); r != (result{stdout: "done\n"}) {
				t.Errorf("%s with %q: %v", name, env, r)
			}
		}
	}
}

func TestWorkloadsGiveThePlainChecksums(t *testing.T) {
	t.Parallel()
	binary, plain := instrument(t, "./testprograms/workloads"), filepath.Join(t.TempDir(), "plain")
	build(t, root, "go", "build", "-o", plain, "./testprograms/workloads")
	for job, scale := range map[string]string{
		"json": "0.01", "flate": "0.2", "regexp": "0.04", "parser": "0.02", "template": "0.01",
		"stencil": "0.005", "http": "0.02", "cache": "0.02", "pipeline": "0.02", "spawn": "0.02",
	} {
		want := run(t, "", plain, job, scale)
		for _, options := range []string{full, churn, field} {
			if got := run(t, "", "RPT="+options, binary, job, scale); got != want || want.status != 0 {
				t.Errorf("%s with %s: got %v, want %v", job, options, got, want)
			}
		}
	}
}

// A goroutine that parked before a window must be watched as soon as it wakes inside one.
func TestWakingInsideAWindow(t *testing.T) {
	t.Parallel()
	r := run(t, "", "RPT=mode=off json=stdout", instrument(t, "./internal/e2e/testdata/wake"))
	races, _ := decode(t, r.stdout)
	var got []string
	for _, race := range races {
		got = append(got, race.Accesses[0].Expression)
	}
	slices.Sort(got)
	if want := strings.Fields("inCondition inLoop inRead inReceive inSelect inWait"); !slices.Equal(got, want) {
		t.Errorf("races on %v, want %v: %v", got, want, r)
	}
}
