package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestList(t *testing.T) {
	if versions, err := parse(list); err != nil || len(versions) < 30 {
		t.Errorf("%d modules, error %v", len(versions), err)
	}
	if _, err := parse("example.com/a v1.0.0\nexample.com/b\n"); err == nil || !strings.Contains(err.Error(), "example.com/b") {
		t.Errorf("a module with no version: error %v", err)
	}
	if err := run("", "", []string{"example.com/c"}); err == nil || !strings.Contains(err.Error(), "example.com/c is not in") {
		t.Errorf("an unknown module: error %v", err)
	}
}

func TestAnotherModuleIsNotOverwritten(t *testing.T) {
	dir, versions := t.TempDir(), map[string]string{"example.com/a": "v1.0.0"}
	for range 2 {
		if err := writeGraph(dir, versions); err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(dir, "go.mod")
	if text, _ := os.ReadFile(path); !strings.Contains(string(text), "require example.com/a v1.0.0\n") {
		t.Errorf("go.mod is %q", text)
	}
	if err := os.WriteFile(path, []byte("module mine\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	err := writeGraph(dir, versions)
	if text, _ := os.ReadFile(path); err == nil || string(text) != "module mine\n" {
		t.Errorf("error %v, and go.mod is %q", err, text)
	}
}

func TestUnwatched(t *testing.T) {
	const complaint = "rptinstrument: a.go:3: cannot watch the accesses of a statement in a.f\n"
	if got := unwatched("go: downloading a\n# a\n" + complaint); got != complaint {
		t.Errorf("got %q", got)
	}
}
