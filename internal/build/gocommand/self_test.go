package gocommand

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

func TestPathOutlivesGoTool(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.CopyFS(".", fstest.MapFS{
		"go.mod":    {Data: []byte("module m\n\ngo 1.26\n\ntool m/t\n")},
		"t/main.go": {Data: []byte("package main\n\nfunc main() {}\n")},
	}); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command("go", "tool", "t").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	out, _ := exec.Command("go", "tool", "-n", "t").Output()
	cached := strings.TrimSpace(string(out))
	program, err := os.ReadFile(cached)
	if err != nil || os.CopyFS(".", fstest.MapFS{"b001/exe/t": {Data: program}, "b002/exe/t": {Data: []byte("another version")}}) != nil {
		t.Fatal("cannot copy the tool: ", err)
	}
	other := filepath.FromSlash("b002/exe/t")
	if got := lastingPath(filepath.FromSlash("b001/exe/t")); got != cached || lastingPath(other) != other {
		t.Errorf("got %s and %s, want %s and %s", got, lastingPath(other), cached, other)
	}
}
