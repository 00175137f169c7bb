//go:build unix

package e2e

import (
	"bufio"
	"path/filepath"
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
	t.Run("a listener does not hang the analyst", func(t *testing.T) {
		if r := run(t, "", "RPT=mode=full memory=8MiB", "GOMAXPROCS=16", binary, "listener"); r.status != 66 {
			t.Error(r)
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
			path := filepath.Join(t.TempDir(), "log")
			cmd := command(t, "", "RPT="+c.options+" json="+path, binary, c.scenario)
			stdout, err := cmd.StdoutPipe()
			if err != nil || cmd.Start() != nil {
				t.Fatal("cannot start it", err)
			}
			bufio.NewScanner(stdout).Scan()
			_ = cmd.Process.Signal(c.signal) // it may have ended
			if err := cmd.Wait(); err == nil || err.Error() != c.want {
				t.Errorf("%+v: it ended with %v", c, err)
			}
			if _, summaries := decode(t, read(t, path)); len(summaries) != 1 || !summaries[0].Final {
				t.Errorf("%+v: the summaries are %+v", c, summaries)
			}
		}
	})
}
