package gocommand

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rpt/rpt/internal/build/toolexec"
)

func TestShow(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "m")
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod":       {Data: []byte("module m\n\ngo 1.26\n")},
		"box/box.go":   {Data: []byte("package box\n\ntype Box[T any] struct{ V T }\n")},
		"use/use.go":   {Data: []byte("package use\n\nimport \"m/box\"\n\nfunc Set(b *box.Box[int]) { b.V = 1 }\n")},
		"use/extra.go": {Data: []byte("//go:build extra\n\npackage use\n\nvar total int\n\nfunc Add() { total++ }\n")},
		"bad/bad.go":   {Data: []byte("package bad\n\nvar X int = missing\n")},
		"over/over.go": {Data: []byte("package over\n\nimport _ \"m/bad\"\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ args, want, unwanted, problem string }{
		{args: "./use", want: `"b.V"`, unwanted: "box.go"},
		{args: "./use", want: "m/use/use.go", unwanted: "extra.go"},
		{args: "-tags extra ./use", want: `"total"`, unwanted: "box.go"},
		{args: "./over", problem: "undefined: missing"},
		{args: "./absent", problem: "directory not found"},
		{args: "m/absent/...", problem: "matches no packages"},
		{args: "-tags", problem: "flag needs an argument"},
	} {
		var out strings.Builder
		err := Show(toolexec.Settings{}, append([]string{"-C", dir}, strings.Fields(c.args)...), "", &out, &out)
		if c.problem != "" {
			if err == nil || !strings.Contains(err.Error(), c.problem) {
				t.Errorf("%s: error %v, want %q", c.args, err, c.problem)
			}
		} else if err != nil || !strings.Contains(out.String(), c.want) || strings.Contains(out.String(), c.unwanted) {
			t.Errorf("%s: error %v; want %s and not %s in:\n%s", c.args, err, c.want, c.unwanted, &out)
		}
	}
}
