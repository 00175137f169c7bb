//go:build linux

package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"
)

const (
	pipeWrites = 4096 // bytes at once

	// The promise is about a second.
	slowestExit = 3 * time.Second
)

// startOnPipe starts cmd with a pipe for its standard error, and if joined is set, for its standard output too.
func startOnPipe(t *testing.T, cmd *exec.Cmd, joined bool) *os.File {
	t.Helper()
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { reader.Close() })
	if cmd.Stderr = writer; joined {
		cmd.Stdout = writer
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	writer.Close()
	return reader
}

// readSlowly pauses after each page, until hurry is closed.
func readSlowly(r io.Reader, pause time.Duration, hurry <-chan struct{}) string {
	var text strings.Builder
	for {
		if _, err := io.CopyN(&text, r, pipeWrites); err != nil {
			return text.String()
		}
		select {
		case <-hurry:
		case <-time.After(pause):
		}
	}
}

var textReport = regexp.MustCompile(`(?ms)^={18}\n` + warning + `\n.*?^={18}\n|^Found \d+ data race\(s\)\n`)

// sortLines splits a stream into the program's lines and our JSON. It drops reports in text, which must be whole.
func sortLines(t *testing.T, stream string) (program, records string) {
	t.Helper()
	stream = textReport.ReplaceAllStringFunc(stream, func(report string) string {
		if strings.Contains(report, "line ") || strings.Contains(report, "xxx") || strings.Contains(report, `"type"`) {
			t.Errorf("something landed in %.500q", report)
		}
		return ""
	})
	for line := range strings.Lines(stream) {
		if !strings.HasPrefix(line, "{") {
			program += line
		} else if records += line; !json.Valid([]byte(line)) {
			t.Fatalf("a record is cut: %.200q ... %q", line, line[max(len(line)-200, 0):])
		}
	}
	return program, records
}

func testLinesStayWhole(t *testing.T, binary string) {
	for _, stream := range []string{"stderr", "stdout"} { // the second is 2>&1
		cmd := command(t, "", "RPT="+field+" "+full+" json=stderr", binary, "chatter", stream)
		reader := startOnPipe(t, cmd, stream == "stdout")
		text := readSlowly(reader, 2*time.Millisecond, nil)
		if err := cmd.Wait(); err != nil {
			t.Fatal(err)
		}
		if strings.Index(text, `"type":"race"`) > strings.LastIndex(text, "\nline ") {
			t.Errorf("%s: no race got its turn while the program wrote", stream)
		}
		program, records := sortLines(t, text)
		lines := strings.Split(strings.TrimSuffix(program, "\n"), "\n")
		for n, line := range lines {
			want := fmt.Sprintf("line %d %s", n, strings.Repeat("x", n%3*5000))
			if n == len(lines)-1 {
				want = fmt.Sprint("lines: ", n)
			}
			if line != want {
				t.Fatalf("%s: got %d bytes, %.60q; want %d, %.60q", stream, len(line), line, len(want), want)
			}
		}
		first, _, _ := strings.Cut(records, "\n")
		if races, summaries := decode(t, records); len(races) != 6 || len(summaries) != 1 || len(first) < 2*pipeWrites {
			t.Errorf("%s: %d races, the first of %d bytes, and %d summaries", stream, len(races), len(first), len(summaries))
		}
	}
}

func testUnfinishedLine(t *testing.T, binary string) {
	cmd := command(t, "", "RPT="+field+" "+full, binary, "prompt")
	stdin := must(cmd.StdinPipe())
	start := time.Now()
	reader := startOnPipe(t, cmd, false)
	defer func() { _ = cmd.Wait() }()
	defer stdin.Close()
	const want = "name? \n==================\n" + warning
	got := make([]byte, len(want))
	_, err := io.ReadFull(reader, got)
	if waited := time.Since(start); string(got) != want || waited < time.Second || waited > 10*time.Second {
		t.Errorf("after %v, got %q and %v", waited, got, err)
	}
}

// timeExit waits for the scenario "exit", which must not be slow about it.
func timeExit(t *testing.T, cmd *exec.Cmd, stdout io.Reader) {
	bufio.NewScanner(stdout).Scan()
	start := time.Now()
	if err := cmd.Wait(); err != nil || time.Since(start) > slowestExit {
		t.Errorf("the exit took %v: %v", time.Since(start), err)
	}
}

func testExitWithStalledReader(t *testing.T, binary string) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	defer writer.Close()
	err = writer.SetWriteDeadline(time.Now().Add(100 * time.Millisecond))
	for err == nil { // until the pipe is full
		_, err = writer.Write(make([]byte, pipeWrites))
	}
	cmd := command(t, "", "RPT="+field+" json=stderr", binary, "exit")
	cmd.Stderr = writer
	stdout := must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	timeExit(t, cmd, stdout)
}

// The reader would need over ten seconds for the coverage.
func testExitWithSlowReader(t *testing.T, binary string) {
	cmd := command(t, "", "RPT="+field+" json=stderr", binary, "exit")
	stdout := must(cmd.StdoutPipe())
	reader := startOnPipe(t, cmd, false)
	exited := make(chan struct{})
	go func() {
		timeExit(t, cmd, stdout)
		close(exited)
	}()
	stream := readSlowly(reader, 250*time.Millisecond, exited)
	<-exited
	rest, records := sortLines(t, stream)
	if races, summaries := decode(t, records); len(races) != 3 || len(summaries) != 1 || rest != "" {
		t.Errorf("%d races and %d summaries, and also %.500q", len(races), len(summaries), rest)
	}
}
