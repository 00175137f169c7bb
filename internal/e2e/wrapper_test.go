package e2e

import (
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

func TestWrappersBehaveAsInAPlainBuild(t *testing.T) {
	t.Parallel()
	testWrappers(t, nil, nil)
}

func TestWrappersOnARM64(t *testing.T) {
	if !*slow {
		t.Skip("needs -slow")
	}
	env, emulator := []string{"GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0"}, []string{"qemu-aarch64"}
	testWrappers(t, env, emulator)
	testWrapperReports(t, env, emulator)
}

func testWrappers(t *testing.T, env, emulator []string) {
	dir := t.TempDir()
	for name, builder := range map[string]string{"plain": "go", "watched": tool} {
		build(t, root, slices.Concat(env, []string{builder, "build", "-o", filepath.Join(dir, name), "./internal/e2e/testdata/wrapped"})...)
	}
	want := run(t, dir, slices.Concat(emulator, []string{"./plain"})...)
	for _, options := range []string{full, churn, aimedHard, field} {
		// With clobberfree, memory that was freed too early changes the sums.
		got := run(t, dir, slices.Concat([]string{"RPT=" + options, "GOGC=5", "GODEBUG=clobberfree=1"}, emulator, []string{"./watched"})...)
		if got != want || want.status != 0 {
			t.Errorf("with %s: got %v, want %v", options, got, want)
		}
	}
}

func TestAWrapperIsNamedOnlyIfItsCallerHasNoHook(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("wrappers have no hook on this target")
	}
	t.Parallel()
	testWrapperReports(t, nil, nil)
}

func testWrapperReports(t *testing.T, env, emulator []string) {
	dir := t.TempDir()
	build(t, root, slices.Concat(env, []string{tool, "build", "-o", dir, "./testprograms/probes"})...)
	for probe, want := range map[string][]string{
		"go-iface":        {"method receiver", "main.(*Server).Serve"},
		"value-once":      {"method receiver", "main.(*Server).Serve", "sync.(*Once).doSlow", "sync.(*Once).Do"},
		"go-generic":      {"method receiver", "main.(*Cell[...]).Serve"},
		"recv-number":     {"v.Val", "main.call"},
		"bound-parameter": {"f.String", "main.callBack"},
	} {
		// By default, a run this short lies in one random window.
		for _, options := range []string{full, ""} {
			var got []string
			for try := 0; try < tries && got == nil; try++ {
				log := filepath.Join(t.TempDir(), "races.jsonl")
				run(t, dir, slices.Concat([]string{"RPT=json=" + log + " " + options}, emulator, []string{"./probes", probe, "ab"})...)
				races, _ := decode(t, read(t, log))
				if len(races) > 1 {
					t.Errorf("%s with %q: one race has %d reports", probe, options, len(races))
				}
				for _, race := range races {
					for _, access := range race.Accesses {
						if access.Expression == want[0] {
							got = []string{access.Expression}
							for _, frame := range access.Stack {
								got = append(got, frame.Function)
							}
						}
					}
				}
			}
			if len(got) < len(want) || !slices.Equal(got[:len(want)], want) {
				t.Errorf("%s with %q: the read and its stack are %q, want them to start with %q", probe, options, got, want)
			}
		}
	}
}
