package main

import (
	"os"
	"strings"
	"testing"
)

func TestReportCommand(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	fleet := read("../../internal/report/merge/testdata/v1.jsonl")
	lines := strings.SplitAfter(fleet, "\n")
	crash := read("../../internal/report/logscan/testdata/crashes/write.txt")
	suspects := read("../../internal/report/merge/testdata/v1-suspects.jsonl")
	suspect, _, _ := strings.Cut(suspects[strings.Index(suspects, `{"version":1,"type":"suspect"`):], "\n")
	const noStacks = "WARNING: DATA RACE\nWrite at 0x10 by goroutine 7:\nPrevious read at 0x10 by goroutine 8:\n==================\n"
	files := map[string]string{
		"fleet.log":    fleet,
		"-odd.log":     fleet,
		"first.log":    lines[0],
		"clean.log":    lines[5],
		"cut.log":      lines[0][:80],
		"coverage.log": `{"version":1,"type":"coverage","watched":[],"unwatched":["main.f","main.reload"]}{"version":1,"type":"coverage","watched":["main.f"]}`,
		"aimed.log":    suspects,
		"suspect.log":  suspect,
		"half.log":     suspect[:len(suspect)-40],
		"crash.log":    crash,
		"moved.log":    strings.ReplaceAll(crash, "main.go:12", "cache.go:40"),
		"renamed.log":  strings.ReplaceAll(crash, ".put", ".set"),
		"none.log":     "fatal error: concurrent map writes\n",
		"unread.log":   noStacks,
		"other.log":    "served\n",
		"saved.json":   read("../../internal/report/merge/testdata/v1-report.json"),
	}
	for _, c := range []struct {
		args       string
		status     int
		file, want string
	}{
		{"fleet.log", 66, "stdout", "\n2 data races\n"},
		{"", 66, "stdout", "stdin:3"},
		{"clean.log -", 66, "stdout", "stdin:3"},
		{".", 66, "stdout", "s.hits, seen 17 times"},
		{"-- -odd.log", 66, "stdout", "2 data races"},
		{"clean.log", 0, "stdout", "No data race found"},
		{"clean.log cut.log", 2, "stdout", "No verdict"},
		{"fleet.log cut.log", 66, "stdout", "cut.log:1: the record is cut off"},
		{"-baseline saved.json fleet.log cut.log", 2, "stderr", "may hide a race: cut.log:1"},
		{"saved.json", 66, "stdout", "s.hits, seen 17 times"},
		{"-unwatched clean.log coverage.log", 0, "stdout", "never inside a window: 1\n  main.reload\n"},
		{"coverage.log", 2, "stderr", "no race or summary record"},
		{"aimed.log", 0, "stdout", "Suspects     2, of which 1 not yet examined\n  Sites "},
		{"aimed.log -suspects", 0, "stdout", "Met 15 times, ordered 15 times\n"},
		{"aimed.log -suspects -o page.html", 0, "page.html", "A suspect is not a race"},
		{"aimed.log saved.json -format json", 66, "stdout", `"met": 15`},
		{"clean.log half.log", 0, "stdout", "No data race found"},
		{"suspect.log", 2, "stderr", "no race or summary record"},
		{"suspect.log coverage.log", 2, "stderr", "no race or summary record"},
		{"-baseline saved.json fleet.log aimed.log", 0, "stdout", "0 new, 2 in the baseline"},
		{"-baseline suspect.log fleet.log", 2, "stderr", "-baseline: suspect.log is neither"},
		{"clean.log -unused", 0, "stdout", "matched nothing in any process: 0"},
		{"clean.log cut.log -format=json", 2, "stderr", "cut.log:1: the record is cut off"},
		{"fleet.log -format sarif first.log", 66, "stdout", `"version": "2.1.0"`},
		{"fleet.log -o page.html", 66, "page.html", "<!DOCTYPE html>"},
		{"fleet.log -o page.html -format json", 66, "page.html", `"type": "report"`},
		{"-baseline saved.json fleet.log", 0, "stdout", "0 new, 2 in the baseline"},
		{"-baseline first.log fleet.log", 66, "stdout", "1 new, 1 in the baseline"},
		{"-baseline other.log fleet.log", 2, "stderr", "-baseline: other.log is neither"},
		{"clean.log crash.log", 66, "stdout", "#1 concurrent map writes in main.(*cache[...]).put, seen 1 time"},
		{"crash.log -o page.html", 66, "page.html", "Previous write by an unknown goroutine"},
		{"crash.log -format json", 66, "stdout", `"crash": "fatal error: concurrent map writes"`},
		{"crash.log -format sarif", 66, "stdout", `"uri": "shop/main.go"`},
		{"-baseline crash.log moved.log", 0, "stdout", "0 new, 1 in the baseline"},
		{"-baseline crash.log renamed.log", 66, "stdout", "1 new, 0 in the baseline"},
		{"-baseline none.log none.log", 66, "stdout", "GOTRACEBACK=none"},
		{"-baseline unread.log unread.log", 66, "stdout", "could not be read in full. So no baseline accepts this race"},
		{"other.log", 2, "stderr", "no race or summary record"},
		{"cut.log", 2, "stderr", "1 cut off"},
		{"fleet.log missing.log", 2, "stderr", "open missing.log"},
		{"fleet.log -format xml", 2, "stderr", "want text, json, sarif, html or focus"},
		{"fleet.log -o", 2, "stderr", "needs an argument"},
		{"fleet.log -o fleet.log", 2, "fleet.log", fleet},
		{"fleet.log -format html -source missing", 2, "stderr", "-source"},
	} {
		t.Run(c.args, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for name, text := range files {
				if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
					t.Fatal(err)
				}
			}
			for stream, name := range map[**os.File]string{&os.Stdin: "fleet.log", &os.Stdout: "stdout", &os.Stderr: "stderr"} {
				file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o666)
				if err != nil {
					t.Fatal(err)
				}
				saved := *stream
				*stream = file
				defer func() { *stream = saved; file.Close() }()
			}
			status := reportCommand.run(strings.Fields(c.args))
			if got := read(c.file); status != c.status || !strings.Contains(got, c.want) {
				t.Errorf("exit %d, want %d; %s should hold %q:\n%s\nstderr: %s", status, c.status, c.file, c.want, got, read("stderr"))
			}
		})
	}
}
