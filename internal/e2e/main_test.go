// Package e2e tests the built tool and the programs that it builds, as a user would.
package e2e

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rpt/rpt/internal/report/schema"
)

var (
	slow       = flag.Bool("slow", false, "also run the tests that need qemu-user or another Go toolchain, and more generated programs")
	invariants = flag.Bool("invariants", false, "build the tool so that programs check the runtime's invariants, and crash if one breaks")
)

const (
	root    = "../.."
	warning = "WARNING: DATA RACE"

	full  = "mode=full"
	field = "profile=field"
	churn = "epsilon=0.9 window=100 rate=30%" // windows open and close all the time

	aimedHard = "aim=1 epsilon=1 delta=0.9 window=10" // hardly any random windows, and every claim is met
)

var tool, goroot string

func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		fmt.Println("skipped by -short: these tests build instrumented programs")
		return
	}
	dir, err := os.MkdirTemp("", "rptinstrument-test-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	tool, goroot = filepath.Join(dir, "rptinstrument"), goEnv("GOROOT")
	// The same bytes each time, so that the build cache serves later runs.
	build := exec.Command("go", "build", "-buildvcs=false", "-o", tool)
	if *invariants {
		build.Args = append(build.Args, "-tags=rptinvariants")
	}
	build.Args = append(build.Args, root+"/cmd/rptinstrument")
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

func goEnv(name string) string {
	out, err := exec.Command("go", "env", name).Output()
	if err != nil {
		panic(err)
	}
	return strings.TrimSpace(string(out))
}

type result struct {
	status         int
	stdout, stderr string
}

func (r result) String() string {
	return fmt.Sprintf("exit status %d\n%.3000s\n%.6000s", r.status, r.stdout, r.stderr)
}

// command prepares a process. Leading arguments of the form NAME=value go to its environment.
func command(t *testing.T, dir string, args ...string) *exec.Cmd {
	env := append(os.Environ(), "RPT=", "GORACE=")
	for name, _, ok := strings.Cut(args[0], "="); ok && name == strings.ToUpper(name); name, _, ok = strings.Cut(args[0], "=") {
		env, args = append(env, args[0]), args[1:]
	}
	limit := time.Minute
	if args[0] == tool || args[0] == "go" {
		limit *= 10
	}
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir, cmd.Env = dir, env
	return cmd
}

func run(t *testing.T, dir string, args ...string) result {
	t.Helper()
	cmd := command(t, dir, args...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// build runs a build command, which must succeed in silence: so no function was left unwatched.
func build(t *testing.T, dir string, args ...string) {
	t.Helper()
	if r := run(t, dir, args...); r.status != 0 || strings.Contains(r.stderr, "rptinstrument:") {
		t.Fatalf("%v: %v", args, r)
	}
}

// instrument builds a package of this module, and returns the binary.
func instrument(t *testing.T, pkg string, flags ...string) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), filepath.Base(pkg))
	build(t, root, append(append([]string{tool, "build", "-o", binary}, flags...), pkg)...)
	return binary
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// decode returns the records in JSON Lines, every line of which must be one.
func decode(t *testing.T, lines string) (races []schema.Race, summaries []schema.Summary) {
	t.Helper()
	for line := range strings.Lines(lines) {
		if strings.Contains(line, `"type":"coverage"`) || strings.Contains(line, `"type":"suspect"`) || strings.Contains(line, `"type":"crash"`) {
			continue
		}
		switch r, err := schema.Decode([]byte(line)); r := r.(type) {
		case *schema.Race:
			races = append(races, *r)
		case *schema.Summary:
			summaries = append(summaries, *r)
		default:
			t.Fatalf("%v in %.500q", err, line)
		}
	}
	return races, summaries
}
