package gocommand

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCoverModeOfRace(t *testing.T) {
	for line, atomic := range map[string]bool{
		"test -cover":                          true,
		"test ./... -coverprofile c.out":       true,
		"test -test.coverprofile=c.out":        true,
		"build --coverpkg=./...":               true,
		"test":                                 false,
		"test -cover -cover=false":             false,
		"test -covermode count -coverpkg=all":  false,
		"test -run -cover . -args -cover":      false,
		"build -coverprofile=from-GOFLAGS.out": false,
		"run . -cover":                         false,
	} {
		words := strings.Fields(line)
		if got := coverModeOfRace(words[0], words[1:]); (got != nil) != atomic {
			t.Errorf("%s: got %q", line, got)
		}
	}
}

func TestNoteRaceTests(t *testing.T) {
	t.Chdir(t.TempDir())
	for path, text := range map[string]string{
		"go.mod":             "module shop\ngo 1.26\n",
		"cart/cart.go":       "package cart\n",
		"cart/plain_test.go": "//go:build !race\n\npackage cart\n",
		"cart/slow_test.go":  "//go:build race && slow\n\npackage cart\n",
		"load/a_test.go":     "//go:build race\n\npackage load\n",
		"load/b_test.go":     "//go:build race\n\npackage load_test\n",
	} {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct{ standing, args, want string }{
		{"", "./...", "load/a_test.go and 1 more; to run them, add -tags=race"},
		{"", "-C load", "load/a_test.go and 1 more; to run them, add -tags=race"},
		{"", "./cart -tags slow", "cart/slow_test.go; to run them, add -tags=slow,race"},
		{"", "./cart", ""},
		{"", "-tags slow,race ./...", ""},
		{"-tags=race", "./...", ""},
	} {
		var log strings.Builder
		noteRaceTests(&log, strings.Fields(c.standing), strings.Fields(c.args))
		if _, got, _ := strings.Cut(filepath.ToSlash(log.String()), "left out: "); strings.TrimSuffix(got, "\n") != c.want {
			t.Errorf("%+v: got %q", c, log.String())
		}
	}
}
