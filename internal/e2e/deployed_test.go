//go:build unix

package e2e

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rpt/rpt/internal/report/schema"
)

// TestDeployed checks, with real processes, what a service relies on.
func TestDeployed(t *testing.T) {
	t.Parallel()
	binary := filepath.Join(t.TempDir(), "deployed")
	// With cgo, Go detects no deadlocks.
	build(t, root, "CGO_ENABLED=0", tool, "build", "-ldflags=-checklinkname=0", "-o", binary, "./internal/e2e/testdata/deployed")
	for name, test := range map[string]func(*testing.T, string){
		"endings": testEndings, "outputs": testFailingOutputs, "blocked": testBlockedStandardError, "killed": testKilled,
		"limits": testLimits, "api": testAPI,
	} {
		t.Run(name, func(t *testing.T) { test(t, binary) })
	}
}

func testEndings(t *testing.T, binary string) {
	for _, c := range []struct {
		options, args  string
		status, races  int
		stdout, stderr string
	}{
		{"", "race", 66, 1, "done\n", "Accessed: password\n"},
		{"exitcode=0", "race", 0, 1, "done\n", ""},
		{"", "exit", 66, 1, "", ""},
		{"", "exit with three more", 3, 1, "", ""},
		{"", "panic", 2, 1, "", "panic: boom"},
		{"", "deadlock", 2, 1, "", "all goroutines are asleep"},
		{"halt_on_error=1 exitcode=7", "race", 7, 1, "", ""},
		{"mode=off", "race", 0, 0, "done\n", ""},
		{"epsilon=lots", "race", 66, 1, "done\n", "rpt: bad option epsilon=lots: want a number"},
		{"summary=1", "race", 66, 1, "done\n", "rpt: mode=rpt races=1 events="},
		{"", "goroutines", 0, 0, "1 1\ndone\n", ""},
		{"summary=1", "full", 66, 0, "done\n", " reports_table_full="},
		{"", "mapped", 0, 0, "done\n", ""},
		{"", "fault", 0, 0, "enabled: false\ndone\n", "rpt: the race detector failed and is now off"},
	} {
		r := run(t, "", append([]string{"RPT=" + c.options, binary}, strings.Fields(c.args)...)...)
		if r.status != c.status || strings.Count(r.stderr, warning) != c.races || !strings.HasPrefix(r.stdout, c.stdout) ||
			!strings.Contains(r.stderr, c.stderr) || strings.Contains(r.stderr, "hunter2") {
			t.Errorf("%+v: got %v", c, r)
		}
	}
}

func testFailingOutputs(t *testing.T, binary string) {
	paths := []string{filepath.Join(t.TempDir(), "no such folder", "races")}
	if _, err := os.Stat("/dev/full"); err == nil {
		paths = append(paths, "/dev/full")
	}
	for _, path := range paths {
		r := run(t, "", fmt.Sprintf("RPT=exitcode=0 json='%s' log_path='%s'", path, paths[0]), binary, "race")
		if r.status != 0 || r.stdout != "done\n" || strings.Count(r.stderr, "rpt: cannot write to ") != 2 || !strings.Contains(r.stderr, warning) {
			t.Errorf("%s: %v", path, r)
		}
	}
}

func testBlockedStandardError(t *testing.T, binary string) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	defer writer.Close()
	if err := writer.SetWriteDeadline(time.Now().Add(100 * time.Millisecond)); err != nil {
		t.Fatal(err)
	}
	for err == nil { // until the pipe is full
		_, err = writer.Write([]byte{0})
	}
	dir := t.TempDir()
	cmd := command(t, dir, "RPT=exitcode=0 json=races", binary, "race")
	cmd.Stderr = writer
	if out, err := cmd.Output(); err != nil || string(out) != "done\n" {
		t.Fatalf("%q, %v", out, err)
	}
	if races, _ := decode(t, read(t, filepath.Join(dir, "races"))); len(races) != 1 {
		t.Errorf("%d races in JSON, want 1", len(races))
	}
}

func testKilled(t *testing.T, binary string) {
	path := filepath.Join(t.TempDir(), "races")
	cmd := command(t, "", "RPT=json="+path, binary, "linger")
	_, errIn := cmd.StdinPipe()
	stdout, errOut := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil || errIn != nil || errOut != nil {
		t.Fatal(err, errIn, errOut)
	}
	bufio.NewScanner(stdout).Scan()
	for range 600 { // the program is idle, so only the reporter's own tick can write the race
		if data, _ := os.ReadFile(path); len(data) > 0 {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	if cmd.Process.Kill() != nil || cmd.Wait() == nil {
		t.Fatal("it ended before it was killed")
	}
	if races, summaries := decode(t, read(t, path)); len(races) != 1 || len(summaries) != 0 {
		t.Errorf("%d races and %d summaries, want 1 and 0", len(races), len(summaries))
	}
}

func testLimits(t *testing.T, binary string) {
	work := func(options, scenario string) (total schema.Summary, periods int, peak int64) {
		cmd := command(t, "", "RPT=json=stdout "+options, binary, scenario)
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		_, summaries := decode(t, strings.ReplaceAll(string(out), "done\n", ""))
		for _, s := range summaries {
			total.Events, total.SampledEvents = total.Events+s.Events, total.SampledEvents+s.SampledEvents
			total.Dropped.WindowsCutMemory += s.Dropped.WindowsCutMemory
			total.Epsilon = max(total.Epsilon, s.Epsilon)
		}
		return total, len(summaries), int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // not on every system
	}
	s, periods, _ := work("budget=1% period=200ms", "spin")
	if s.SampledEvents == 0 || s.SampledEvents > s.Events/10 || s.Epsilon <= 0.01 || periods < 2 {
		t.Errorf("with a budget: %d periods, %+v", periods, s)
	}
	_, _, plain := work("mode=off", "work")
	_, _, unbounded := work(full, "work")
	if s, _, capped := work(full+" memory=16MiB", "work"); s.Dropped.WindowsCutMemory == 0 || capped-plain > (unbounded-plain)/4 {
		t.Errorf("peak memory is %d when off, %d without a cap and %d with one: %+v", plain, unbounded, capped, s)
	}
}

func testAPI(t *testing.T, binary string) {
	dir := t.TempDir()
	want := `enabled: true
rpt: bad option epsilon=7: want a number from 0.000001 to 1 rpt: log_path, strip_path_prefix, json, suppressions, trace, control, labels and tags are fixed when the program starts true
<nil> false
told: watched true rpt 1 true
page: true
done
`
	if r := run(t, dir, binary, "api"); r.stdout != want || strings.Count(r.stderr, warning) != 1 {
		t.Error(r)
	}
	if r := run(t, dir, tool, "report", "slog.log"); r.status != 66 || !strings.Contains(r.stdout, "watched") {
		t.Errorf("report of slog's output: %v", r)
	}
}

// TestManyRaces has several processes append many races to one file.
func TestManyRaces(t *testing.T) {
	t.Parallel()
	const distinct, processes = 400, 6
	var source strings.Builder
	fmt.Fprintf(&source, "package main\nvar x [%d]int\nfunc main() {\ndone := make(chan int)\ngo func() { all(); done <- 0 }()\nall()\n<-done\n}\nfunc all() {\n", distinct)
	for i := range distinct {
		fmt.Fprintf(&source, "x[%d]++\n", i)
	}
	dir := t.TempDir()
	write(t, filepath.Join(dir, "main.go"), source.String()+"}\n")
	build(t, dir, tool, "build", "-o", "many", "main.go")
	var wg sync.WaitGroup
	for range processes {
		cmd := command(t, dir, "RPT=exitcode=0 json=races", "GOMAXPROCS=1", "./many") // two threads on one word at once can miss each other
		wg.Go(func() {
			if err := cmd.Run(); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	races, summaries := decode(t, read(t, filepath.Join(dir, "races")))
	var limited uint64
	for _, s := range summaries {
		limited += s.Dropped.ReportsRateLimited
	}
	if len(summaries) != processes || limited == 0 || len(races)+int(limited) != processes*distinct {
		t.Errorf("%d summaries, %d races, and %d held back", len(summaries), len(races), limited)
	}
}
