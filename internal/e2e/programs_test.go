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

// runSampled runs a program until a run has events in a window, since one without any could report nothing.
// It gives check the result of every run.
func runSampled(t *testing.T, dir, options string, args []string, check func(result)) {
	t.Helper()
	for range tries {
		log := filepath.Join(t.TempDir(), "log")
		check(run(t, dir, append([]string{"RPT=" + options + " json=" + log}, args...)...))
		_, summaries := decode(t, read(t, log))
		if slices.ContainsFunc(summaries, func(s schema.Summary) bool { return s.Windows > 0 && s.SampledEvents > 0 }) {
			return
		}
	}
	t.Errorf("%q with %q: no window opened in %d runs", args, options, tries)
}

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
		program := func(path string) []string { return slices.Concat(emulator, []string{"./" + name, path}) }
		var r result
		for range tries {
			if r = run(t, dir, append([]string{"RPT=json=" + name + ".jsonl"}, program("racy")...)...); r.status != 0 {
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
			runSampled(t, dir, options, program("fixed"), func(r result) {
				if r != (result{stdout: "done\n"}) {
					t.Errorf("%s fixed, %s: %v", name, options, r)
				}
			})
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
	program := func(name, procs string) []string {
		return []string{"GOMAXPROCS=" + procs, binary, "-test.run", "^" + name + "$"}
	}
	reports := func(name string, r result) bool {
		// The package's initialisation races in NewLog, whichever test runs.
		found := slices.ContainsFunc(strings.Split(r.stderr, warning)[1:], func(report string) bool { return !strings.Contains(report, ".NewLog") })
		if strings.Contains(r.stderr, "fatal error: ") && !strings.Contains(r.stderr, "fatal error: concurrent map") ||
			!found && !strings.Contains(r.stdout, "ALL TESTS COMPLETE") {
			t.Errorf("%s crashed: %v", name, r)
		}
		return found
	}
	races := func(name string) bool {
		return reports(name, run(t, dir, append([]string{"RPT=" + full}, program(name, "1")...)...))
	}
	tests := 0
	for _, file := range files {
		for _, m := range regexp.MustCompile(`(?m)^func (Test(No)?Race\w*)\(.*\n(\tt\.Skip\()?`).FindAllStringSubmatch(read(t, file), -1) {
			switch name, clean, skipped := m[1], m[2] != "", m[3] != ""; {
			case skipped:
			case clean:
				for options, procs := range map[string]string{full: "1", churn: "4"} {
					runSampled(t, dir, options, program(name, procs), func(r result) {
						if reports(name, r) {
							t.Errorf("%s with %s: false report", name, options)
						}
					})
				}
			case !slices.ContainsFunc(make([]int, tries), func(int) bool { return races(name) }):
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
		for _, setting := range [][]string{
			{churn, "GOMAXPROCS=1", "GOGC=1"},
			{churn, "GOMAXPROCS=2"},
			{"window=300 rate=90% epsilon=1 memory=8MiB budget=100%", "GOMAXPROCS=8", "GOGC=1"},
			{full, "GOMAXPROCS=4", "GOGC=10"},
			{aimedHard, "GOMAXPROCS=4", "GOGC=10"},
		} {
			options, env := setting[0], setting[1:]
			if name == "million" {
				env = env[:1] // with constant collections it takes minutes
			}
			runSampled(t, "", options, append(env, binary, name), func(r result) {
				if r != (result{stdout: "done\n"}) {
					t.Errorf("%s with %q and %q: %v", name, options, env, r)
				}
			})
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
			runSampled(t, "", options, []string{binary, job, scale}, func(got result) {
				if got != want || want.status != 0 {
					t.Errorf("%s with %s: got %v, want %v", job, options, got, want)
				}
			})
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
