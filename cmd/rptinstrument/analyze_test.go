package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnalyzeExitStatus(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"racy": "T0|w(x)|1\nT1|r(x)|2\n", "clean": "T0|r(x)|1\nT1|r(x)|2\n", "bad": "T0|w(x)|1\nT1\n"} {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	defer func(in, out, log *os.File) { os.Stdin, os.Stdout, os.Stderr = in, out, log }(os.Stdin, os.Stdout, os.Stderr)
	for _, c := range []struct {
		args   string
		status int
		prints string
	}{
		{"racy", 66, "previous write by T0 at 1"},
		{"-json -engine rpt -seed 7 -", 66, `"seed":7`},
		{"-compare -runs 2 -json racy", 66, `"engine":"rpt","runs":2`},
		{"clean", 0, "no race found"},
		{"-engine pacer -rate 0% racy", 0, "sampled 0 events"},
		{"bad", 2, "bad:2: want THREAD"},
		{"absent", 2, "open absent"},
		{".", 2, "is a directory"},
		{"racy -json", 2, "after the flags"},
		{"-engine eraser racy", 2, `unknown engine "eraser"`},
		{"-epsilon 0 racy", 2, "epsilon is 0"},
		{"-delta NaN racy", 2, "delta is NaN"},
		{"-runs 3 racy", 2, "-runs needs -compare"},
		{"-compare -runs 0 racy", 2, "runs is 0"},
		{"-compare -engine rpt racy", 2, "leave out -engine"},
	} {
		in, err := os.Open("racy")
		if err != nil {
			t.Fatal(err)
		}
		out, err := os.Create(filepath.Join(t.TempDir(), "out"))
		if err != nil {
			t.Fatal(err)
		}
		os.Stdin, os.Stdout, os.Stderr = in, out, out
		status := analyzeCommand.run(strings.Fields(c.args))
		in.Close()
		out.Close()
		if printed, _ := os.ReadFile(out.Name()); status != c.status || !strings.Contains(string(printed), c.prints) {
			t.Errorf("%s: status %d and output %q, want %d and %q", c.args, status, printed, c.status, c.prints)
		}
	}
}
