package e2e

import (
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var (
	languageSample = flag.Int("language", 0, "run `n` of the programs in GOROOT/test, on this machine")
	languageSeed   = flag.Uint64("language-seed", 1, "the seed that picks them")
)

func TestLanguageSample(t *testing.T) {
	if *languageSample <= 0 {
		t.Skip("needs -language")
	}
	names := languagePrograms(t)
	rand.New(rand.NewPCG(*languageSeed, 0)).Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	for _, name := range names[:min(*languageSample, len(names))] {
		t.Run(name, func(t *testing.T) { behavesTheSame(t, name, nil, nil) })
	}
}

// TestLanguageOnARM64 runs the programs with which Go tests its compiler, plain and instrumented, under qemu-user.
// Nothing else here runs so many kinds of code that the layout has moved on that target.
func TestLanguageOnARM64(t *testing.T) {
	if !*slow {
		t.Skip("needs -slow")
	}
	env, emulator := []string{"GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0"}, []string{"qemu-aarch64"}
	for _, name := range languagePrograms(t) {
		t.Run(name, func(t *testing.T) { behavesTheSame(t, name, env, emulator) })
	}
}

// languagePrograms returns the paths, within GOROOT/test, of the programs that need only be run.
func languagePrograms(t *testing.T) (names []string) {
	dir := filepath.Join(goroot, "test")
	for _, folder := range []string{".", "ken", "chan", "interface", "abi", "typeparam"} {
		sources, _ := filepath.Glob(filepath.Join(dir, folder, "*.go"))
		for _, source := range sources {
			// Those that start the go command test that, and not their own code.
			if text := read(t, source); strings.HasPrefix(text, "// run\n") && !strings.Contains(text, `"os/exec"`) {
				names = append(names, filepath.Join(folder, filepath.Base(source)))
			}
		}
	}
	if len(names) == 0 {
		t.Fatalf("no programs in %s", dir)
	}
	return names
}

func behavesTheSame(t *testing.T, name string, env, emulator []string) {
	t.Parallel()
	dir, scratch := filepath.Join(goroot, "test"), t.TempDir()
	source, binary := filepath.Join(dir, name), filepath.Join(scratch, "program")
	program := slices.Concat(emulator, []string{binary})
	if r := run(t, dir, slices.Concat(env, []string{"go", "build", "-o", binary, source})...); r.status != 0 {
		t.Skipf("the plain build fails: %v", r)
	}
	want := runUnhurried(t, dir, "", program)
	if want.status != 0 || want != runUnhurried(t, dir, "", program) {
		t.Skipf("the plain program fails or varies: %v", want)
	}
	if err := os.Remove(binary); err != nil {
		t.Fatal(err)
	}
	build(t, dir, slices.Concat(env, []string{tool, "build", "-o", binary, source})...)
	for _, options := range []string{full, churn, "mode=off"} {
		// Some of the programs have races.
		quiet := " exitcode=0 log_path=" + filepath.Join(scratch, "log")
		if got := runUnhurried(t, dir, options+quiet, program); got != want {
			t.Errorf("with %s: got %v, want %v", options, got, want)
		}
	}
}

// runUnhurried sets no time limit but the test's own: in full mode some of the programs need about a minute of CPU.
func runUnhurried(t *testing.T, dir, options string, program []string) result {
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program[0], program[1:]...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "RPT="+options, "GORACE=")
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}
