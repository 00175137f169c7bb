package toolexec

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
)

func TestErrorLines(t *testing.T) {
	var got []string
	for _, f := range errorLines([]byte("# p\n/a/b.go:3:7: undefined: x\n\thave int\nC:\\c.go:4[/tmp/c.go:9:1]: bad\n")) {
		got = append(got, fmt.Sprintf("%s|%d|%s", f.Filename, f.Line, f.Message))
	}
	if want := []string{"/a/b.go|3|undefined: x", `C:\c.go|4|bad`}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSourceDirSeesThroughGeneratedFiles(t *testing.T) {
	want := t.TempDir()
	files := []string{
		tempFile(t, "p.cgo1.go", "//line "+filepath.Join(want, "p.go")+":1:1\npackage p\n"),
		tempFile(t, "_cgo_import.go", "package p\n"), tempFile(t, "covervars.go", "package p\n"),
	}
	if got := (&call{flags: []string{"-importcfg", filepath.Join(filepath.Dir(files[0]), "importcfg")}, files: files}).sourceDir(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
