//go:build unix

package e2e

import (
	"bufio"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func TestEndings(t *testing.T) {
	t.Parallel()
	binary := filepath.Join(t.TempDir(), "endings")
	build(t, root, "CGO_ENABLED=0", tool, "build", "-o", binary, "./internal/e2e/testdata/endings")

	// If one of our own threads found it, that would wait for itself.
	t.Run("a deadlock is announced", func(t *testing.T) {
		for range 300 {
			if r := run(t, "", "RPT=summary=1", binary, "deadlock"); r.status != 2 || !strings.Contains(r.stderr, "rpt: mode=") {
				t.Fatal(r)
			}
		}
	})
	t.Run("a listener does not hang the reporter", func(t *testing.T) {
		if r := run(t, "", "RPT=mode=full memory=8MiB", "GOMAXPROCS=16", binary, "listener"); r.status != 66 {
			t.Error(r)
		}
	})
	t.Run("to wait for a listener is a deadlock only if no race is on its way", func(t *testing.T) {
		for range 50 {
			r := run(t, "", "RPT="+full, binary, "waiting to be told")
			if r.status != 2 || strings.Count(r.stdout, "told") != 5 || !strings.Contains(r.stderr, "all goroutines are asleep") {
				t.Fatal(r)
			}
		}
	})
	// Windows that open and close all the time keep the runtime's lock taken.
	t.Run("a signal may stop a thread that has a lock", func(t *testing.T) {
		for range 100 {
			endBySignal(t, binary, churn, "busy", syscall.SIGTERM, "signal: terminated")
		}
	})
	t.Run("a signal may reach one of our threads as it starts", func(t *testing.T) {
		if runtime.GOOS != "linux" {
			t.Skip("it signals one thread")
		}
		binary := instrument(t, "./internal/e2e/testdata/newthread")
		for range 20 {
			if r := run(t, "", "RPT=mode=off", binary); r.status != -1 || !strings.Contains(r.stderr, "rpt: mode=") {
				t.Fatal(r)
			}
		}
	})
	// A supervisor may signal both the process and its group.
	t.Run("later signals wait for the first", func(t *testing.T) {
		for range 20 {
			endBySignal(t, binary, field, "signalled again and again", 0, "signal: terminated")
		}
	})
	t.Run("a signal leaves a summary and its status", func(t *testing.T) {
		for _, c := range []struct {
			options, scenario string
			signal            syscall.Signal
			want              string
		}{
			{field, "idle", syscall.SIGTERM, "signal: terminated"},
			{field, "idle", syscall.SIGINT, "signal: interrupt"},
			{field, "busy", syscall.SIGTERM, "signal: terminated"},
			{full, "busy", syscall.SIGTERM, "signal: terminated"},
			{field, "handled", syscall.SIGTERM, "exit status 3"},
			{field, "racing the signal", 0, "signal: terminated"},
		} {
			endBySignal(t, binary, c.options, c.scenario, c.signal, c.want)
		}
	})
}

func endBySignal(t *testing.T, binary, options, scenario string, signal syscall.Signal, want string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log")
	cmd := command(t, "", "RPT="+options+" json="+path, binary, scenario)
	stdout, err := cmd.StdoutPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal("cannot start it", err)
	}
	bufio.NewScanner(stdout).Scan()
	_ = cmd.Process.Signal(signal) // it may have ended
	if err := cmd.Wait(); err == nil || err.Error() != want {
		t.Errorf("%s, RPT=%s: it ended with %v", scenario, options, err)
	}
	if _, summaries := decode(t, read(t, path)); len(summaries) != 1 || !summaries[0].Final {
		t.Errorf("%s, RPT=%s: the summaries are %+v", scenario, options, summaries)
	}
}
