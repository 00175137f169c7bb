package experiments

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// build instruments a package of the repository, and returns its binary, which is in dir.
func build(ctx context.Context, dir, pkg string) (string, error) {
	binary := filepath.Join(dir, filepath.Base(pkg)+".exe") // Windows needs the suffix, and others allow it
	out, err := exec.CommandContext(ctx, "go", "run", "./cmd/rptinstrument", "build", "-o", binary, pkg).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building %s (-programs=false leaves the programs out): %w\n%s", pkg, err, out)
	}
	return binary, nil
}

// A cut says when to kill a program that is still running.
type cut struct {
	bytes int64 // of trace
	after time.Duration
}

// record runs an instrumented program in full mode and returns the path of its trace, which replaces dir's last.
func record(ctx context.Context, dir string, limit cut, binary string, args ...string) (string, error) {
	const name, raceStatus = "trace.rpt", 66
	path := filepath.Join(dir, name)
	if err := os.RemoveAll(path); err != nil {
		return "", err
	}
	running, stop := context.WithTimeout(ctx, limit.after)
	defer stop()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(running, binary, args...)
	cmd.Dir, cmd.Stderr, cmd.Env = dir, &stderr, append(os.Environ(), "RPT=mode=full trace="+name)
	go func() {
		for ; running.Err() == nil; time.Sleep(10 * time.Millisecond) {
			if info, err := os.Stat(path); err == nil && info.Size() >= limit.bytes {
				stop()
			}
		}
	}()
	err := cmd.Run()
	var exit *exec.ExitError
	if err == nil || running.Err() != nil || errors.As(err, &exit) && exit.ExitCode() == raceStatus {
		return path, ctx.Err()
	}
	return "", fmt.Errorf("running %s %v: %w\n%s", filepath.Base(binary), args, err, &stderr)
}
