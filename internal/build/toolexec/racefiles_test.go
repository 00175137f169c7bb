package toolexec

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// tree writes files, given by their slashed names, to a new folder.
func tree(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestRaceOnlyFilesFollowFromThoseBuilt(t *testing.T) {
	for _, setting := range strings.Fields("GOOS=linux GOARCH=amd64 CGO_ENABLED=0 GOVERSION=go1.27.3") {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	for _, c := range []struct {
		built, name, header string
		want                bool
	}{
		{"!race", "r.go", "//go:build race", true},
		{"!race", "r.go", "/* A\nlicence */\n\n// +build race\n// +build linux", true},
		{"!race", "r.go", "//go:build race && unix && go1.27 && !cgo && gc", true},
		{"!race || !mine", "r.go", "//go:build race && mine", true},
		{"!race && mine", "r.go", "//go:build race && mine", true},
		{"!race && amd64.v3", "r.go", "//go:build race && amd64.v3", true},
		{"!race && !mine", "r.go", "//go:build race || mine", true},
		{"!race && mine && linux", "r.go", "//go:build race && !mine", false},
		{"!race", "r.go", "//go:build mine", false},
		{"!race", "r.go", "//go:build race && (windows || arm64 || cgo || go1.28 || gccgo || ignore)", false},
		{"!race", "r_windows.go", "//go:build race", false},
		{"!race", "_r.go", "//go:build race", false},
		{"!race", "r_test.go", "//go:build race", false},
		{"!race", "r.go", "package p\n//go:build race", false},
	} {
		dir := tree(t, map[string]string{"built.go": "//go:build " + c.built + "\n\npackage p\n", c.name: c.header + "\n\npackage p\n"})
		texts, err := (&call{files: []string{filepath.Join(dir, "built.go")}}).raceOnly(dir)
		if err != nil || (len(texts) == 1) != c.want {
			t.Errorf("%+v: got %q, error %v", c, texts, err)
		}
	}
}
