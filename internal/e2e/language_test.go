package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var forARM64 = []string{"GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0"}

// TestLanguageOnARM64 runs the programs with which Go tests its compiler, plain and instrumented, under qemu-user.
// Nothing else here runs so many kinds of code that the layout has moved on that target.
func TestLanguageOnARM64(t *testing.T) {
	if !*slow {
		t.Skip("needs -slow")
	}
	dir, programs := filepath.Join(goroot, "test"), 0
	for _, folder := range []string{".", "ken", "chan", "interface", "abi", "typeparam"} {
		sources, _ := filepath.Glob(filepath.Join(dir, folder, "*.go"))
		for _, source := range sources {
			// Those that start the go command test that, and not their own code.
			if text := read(t, source); strings.HasPrefix(text, "// run\n") && !strings.Contains(text, `"os/exec"`) {
				programs++
				t.Run(filepath.Join(folder, filepath.Base(source)), func(t *testing.T) { behavesTheSameOnARM64(t, dir, source) })
			}
		}
	}
	if programs == 0 {
		t.Fatalf("no programs in %s", dir)
	}
}

func behavesTheSameOnARM64(t *testing.T, dir, source string) {
	t.Parallel()
	scratch := t.TempDir()
	binary := filepath.Join(scratch, "program")
	if r := run(t, dir, slices.Concat(forARM64, []string{"go", "build", "-o", binary, source})...); r.status != 0 {
		t.Skipf("the plain build fails: %v", r)
	}
	want := emulate(t, dir, "", binary)
	if want.status != 0 || want != emulate(t, dir, "", binary) {
		t.Skipf("the plain program fails or varies: %v", want)
	}
	if err := os.Remove(binary); err != nil {
		t.Fatal(err)
	}
	build(t, dir, slices.Concat(forARM64, []string{tool, "build", "-o", binary, source})...)
	for _, options := range []string{full, churn, "mode=off"} {
		// Some of the programs have races.
		quiet := " exitcode=0 log_path=" + filepath.Join(scratch, "log")
		if got := emulate(t, dir, options+quiet, binary); got != want {
			t.Errorf("with %s: got %v, want %v", options, got, want)
		}
	}
}

// emulate sets no time limit but the test's own: in full mode some of the programs need about a minute of CPU.
func emulate(t *testing.T, dir, options, binary string) result {
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "qemu-aarch64", binary)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "RPT="+options, "GORACE=")
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}
