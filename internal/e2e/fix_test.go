package e2e

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

// wantAll looks for each part, and for the absence of one that starts with !.
func wantAll(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if absent, ok := strings.CutPrefix(part, "!"); strings.Contains(text, absent) == ok {
			t.Errorf("%s: want %q in\n%s", what, part, text)
		}
	}
}

func TestAReportNamesTheObjectAndTheLocks(t *testing.T) {
	t.Parallel()
	binary := instrument(t, "./internal/e2e/testdata/details")
	for way, parts := range map[string][]string{
		"shared": {
			"Object: main.account.balance\n", "allocated at:\n  main.newAccount()", "main.account.mu for reading, locked at ", "main.go:32 in main.main.func1\n",
			"Note: the write had a lock only for reading", "write: job=first\n", "!private", "Release: service=shop",
		},
		"different": {"write: main.account.other, locked at ", "write: main.account.mu, locked at ", "Note: the two sides had different locks\n"},
		"handed":    {"write: not known\n", "!main.account.other"},
		"small":     {"allocated at:\n  main.newSmall()", "!newNeighbour", "Locks of the write: none\n"},
	} {
		wantAll(t, way, run(t, ".", "RPT=mode=full labels=job tags=service=shop json=stderr", binary, way).stderr, parts...)
	}
	wantAll(t, "no labels", run(t, ".", "RPT=mode=full json=stderr", binary, "shared").stderr, warning, "!first")
	focus := filepath.Join(t.TempDir(), "focus")
	write(t, focus, "main.main a.balance")
	aimed := run(t, ".", "RPT=labels=job focus="+focus+" "+aimedHard, binary, "different").stderr
	wantAll(t, "aimed", aimed, "write: main.account.mu, locked at ", "job=first", "!allocated")
}

func TestACrashLeavesARecord(t *testing.T) {
	if runtime.GOMAXPROCS(0) < 2 {
		t.Skip("needs two processors")
	}
	binary, dir := instrument(t, "./internal/e2e/testdata/crashing"), t.TempDir()
	log, focus := filepath.Join(dir, "log"), filepath.Join(dir, "focus")
	die := func(options, way, output string) string {
		_ = os.Remove(log) // the first run has none
		if r := run(t, ".", "RPT=json="+log+" "+options, binary, way); r.status != 2 || !strings.Contains(r.stderr, output) {
			t.Errorf("%s with %s: %v", way, options, r)
		}
		return read(t, log)
	}
	wantAll(t, "a value", die(field, "value", "panic: private"), `"cause":"panic"`, `"function":"main.main"`, `"crashed":true`, "!private")
	wantAll(t, "off", die("mode=off", "map", "fatal error: concurrent map writes"), `"cause":"map"`, `"function":"main.login"`, `!"type":"race"`)

	// The other goroutine must be running in the moment after the crash, which a busy machine may not allow.
	inOneOf := func(options, way, output, want string) (records string) {
		for range 10 {
			if records = die(options, way, output); strings.Contains(records, want) {
				break
			}
		}
		return records
	}
	wantAll(t, "a map", inOneOf(field, "map", "fatal error: concurrent map writes", `"race":"`), `"expression":"sessions","function":"main.login"`, `"race":"`, `"type":"race"`)
	write(t, focus, "main.use\nmain.replace\n")
	wantAll(t, "a pointer", inOneOf(field+" focus="+focus, "pointer", "nil pointer", "meanwhile"),
		`"expression":"*current","function":"main.use"`, `"expression":"current","function":"main.replace"`, "meanwhile")
}

func TestAControlFileChangesALiveProcess(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	control, suppressions, messages := filepath.Join(dir, "control"), filepath.Join(dir, "suppressions"), must(os.Create(filepath.Join(dir, "messages")))
	write(t, control, "mode=off\n")
	cmd := command(t, ".", "RPT=profile=field control="+control, instrument(t, "./internal/e2e/testdata/controlled"))
	in, out := must(cmd.StdinPipe()), bufio.NewScanner(must(cmd.StdoutPipe()))
	if cmd.Stderr = messages; cmd.Start() != nil {
		t.Fatal("cannot start")
	}
	ask := func(line string) string {
		must(io.WriteString(in, line+"\n"))
		out.Scan()
		return out.Text()
	}
	await := func(want string, state func() string) {
		t.Helper()
		for start := time.Now(); !strings.Contains(state(), want); time.Sleep(20 * time.Millisecond) {
			if time.Since(start) > 20*time.Second {
				t.Fatalf("got %q, want %q", state(), want)
			}
		}
	}
	state, said := func() string { return ask("") }, func() string { return read(t, messages.Name()) }
	wantAll(t, "at the start", state(), "off 0 ")
	write(t, control, "# for a while\r\nmode=full for=1500ms\r\n")
	await("full 0 ", state)
	await("rpt 0.01 ", state)
	write(t, suppressions, "race:nothing\n")
	write(t, control, "budget=2%\nsuppressions="+suppressions)
	await("rpt 0.02 false", state)
	write(t, suppressions, "global:main.hits\n")
	await("rpt 0.02 true", func() string { return ask("race") })
	write(t, control, "mode=full budget=")
	await("nothing has changed", said)
	time.Sleep(1200 * time.Millisecond) // two more looks at the file
	if got := state(); got != "rpt 0.02 true" || strings.Count(said(), "nothing has changed") != 1 {
		t.Errorf("after a bad file: %s\n%s", got, said())
	}
	wantAll(t, "Configure", ask("mode=full focus="+dir+"/missing"), "bad option focus=", "rpt 0.02")
	write(t, filepath.Join(dir, "focus"), "main.main hits")
	wantAll(t, "Configure", ask("focus="+dir+"/focus"), "<nil> rpt 0.02")
	if in.Close(); cmd.Wait() != nil {
		t.Errorf("it failed: %s", said())
	}
}

// With -slow this also prints how often each is found in 50 runs, beside -race.
func TestAFocusFindsHiddenRaces(t *testing.T) {
	dir, runs := t.TempDir(), 3
	ours, theirs, focus := filepath.Join(dir, "ours"), filepath.Join(dir, "theirs"), filepath.Join(dir, "focus")
	build(t, root, tool, "test", "-c", "-o", ours, "./internal/e2e/testdata/hidden")
	if *slow {
		build(t, root, "go", "test", "-race", "-c", "-o", theirs, "./internal/e2e/testdata/hidden")
		runs = 50
	}
	for name := range strings.FieldsSeq(run(t, ".", ours, "-test.list=.").stdout) {
		found := func(binary, options string) (n int) {
			for range runs {
				if strings.Contains(run(t, ".", "RPT="+options, "GORACE=atexit_sleep_ms=0", binary, "-test.run="+name).stderr, warning) {
					n++
				}
			}
			return n
		}
		log := filepath.Join(dir, name)
		run(t, ".", "RPT=json="+log, ours, "-test.run="+name, "-test.count=1000", "-test.failfast")
		build(t, ".", tool, "report", "-format=focus", "-o", focus, log)
		focused := found(ours, "focus="+focus)
		result := fmt.Sprintf("%s: %d of %d runs with a focus", name, focused, runs)
		if *slow {
			t.Logf("%s, %d without, and %d with -race", result, found(ours, ""), found(theirs, ""))
		}
		if focused < runs*9/10 {
			t.Error(result)
		}
	}
}
