package gocommand

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestList(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "m")
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod":          {Data: []byte("module m\n\ngo 1.26\n")},
		"main.go":         {Data: []byte("package main\n\nimport _ \"unsafe\"\n")},
		"box/box.go":      {Data: []byte("package box\n")},
		"box/box_test.go": {Data: []byte("package box_test\n")},
		"a=b/a.go":        {Data: []byte("package a\n")},
		"use/use.go":      {Data: []byte("package use\n")},
		"use/extra.go":    {Data: []byte("//go:build extra\n\npackage use\n\nimport _ \"m/box\"\n")},
		"over/over.go":    {Data: []byte("package over\n\nimport _ \"m/missing\"\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("GOPACKAGESDRIVER", "another-build-system")
	for _, c := range []struct {
		args, named, own, problem string
		runtime                   bool
	}{
		{args: "", named: "m", own: "m", runtime: true},
		{args: "./use", named: "m/use", own: "m/use"},
		{args: "-race -tags extra ./use", named: "m/use", own: "m/box m/use"},
		{args: "-tags=extra ./use ./box", named: "m/box m/use", own: "m/box m/use"},
		{args: "-test ./box", named: "m/box m/box_test m/box.test", own: "m/box m/box_test m/box.test", runtime: true},
		{args: "a=b/a.go", named: "command-line-arguments", own: "command-line-arguments"},
		{args: "sync", named: "sync", runtime: true},
		{args: "./over", problem: "over/over.go:3:8: package m/missing is not in std"},
		{args: "./absent", problem: "stat "},
		{args: "m/absent/...", problem: "m/absent/... matches no packages"},
		{args: "-tags", problem: "flag needs an argument: -tags"},
		{args: "-mod=odd", problem: "-mod=odd not supported"},
	} {
		l, err := list(append([]string{"-C", dir}, strings.Fields(c.args)...))
		if err == nil {
			err = l.firstError()
		}
		if err != nil || c.problem != "" {
			if err == nil || c.problem == "" || !strings.HasPrefix(filepath.ToSlash(err.Error()), c.problem) {
				t.Errorf("%s: error %v, want %q", c.args, err, c.problem)
			}
			continue
		}
		paths := func(list []*listed) string {
			var words []string
			for _, p := range list {
				words = append(words, p.PkgPath)
			}
			return strings.Join(words, " ")
		}
		own := paths(slices.DeleteFunc(slices.Clone(l.all), func(p *listed) bool { return p.Standard }))
		runtime := slices.ContainsFunc(l.all, func(p *listed) bool { return p.ID == "runtime" })
		if paths(l.named) != c.named || own != c.own || runtime != c.runtime {
			t.Errorf("%+v: named %q, own %q, runtime %v", c, paths(l.named), own, runtime)
		}
	}
}
