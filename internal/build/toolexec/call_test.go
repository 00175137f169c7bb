package toolexec

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func tempFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestParseCallSeparatesFlagsFromFiles(t *testing.T) {
	for _, c := range []struct {
		args         []string
		flags, files string
	}{
		{strings.Fields("-p x -pack a.go b.go"), "-p x -pack", "a.go b.go"},
		{strings.Fields("-p nats.go -pack a.go"), "-p nats.go -pack", "a.go"},
		{strings.Fields("-o exe main.a"), "-o exe", "main.a"},
		{[]string{"-std", "@" + tempFile(t, "arguments", "-pack\r\n\"a.go\"\n")}, "-std -pack", "a.go"},
	} {
		got, err := parseCall("tool", c.args)
		if err != nil || strings.Join(got.flags, " ") != c.flags || strings.Join(got.files, " ") != c.files {
			t.Errorf("%q: %+v, error %v", c.args, got, err)
		}
	}
}

func TestResponseFilesKeepEveryArgument(t *testing.T) {
	args := []string{"-p", "with space", `C:\new\a.go`, `-X=a="b"`, "é"}
	for _, version := range tested {
		if got := decodeResponseFile(string(encodeResponseFile(args, version))); !slices.Equal(got, args) {
			t.Errorf("%s: %q", version, got)
		}
	}
}

func TestSetReplacesAFlagInEitherForm(t *testing.T) {
	original := call{flags: strings.Fields("-lang=go1.16 -p x -std")}
	c := original
	c.set("lang", "go1.21")
	c.set("p", "y")
	if got := strings.Join(c.flags, " "); got != "-std -lang=go1.21 -p=y" {
		t.Errorf("flags %q", got)
	}
	if original.value("lang") != "go1.16" || original.value("p") != "x" || original.value("o") != "" || !original.has("std") {
		t.Errorf("the original is now %q", original.flags)
	}
}

func TestAddPackageKeepsTheOthers(t *testing.T) {
	c := &call{flags: []string{"-importcfg", tempFile(t, "importcfg", "# comment\nimportmap a=vendor/a\npackagefile vendor/a=/my work/a=1.a")}}
	config, err := c.importConfig()
	if err := errors.Join(err, c.addPackage(config, t.TempDir(), "b", "/b.a")); err != nil {
		t.Fatal(err)
	}
	config, err = c.importConfig()
	if err != nil || config.aliases["a"] != "vendor/a" || !maps.Equal(config.archives, map[string]string{"vendor/a": "/my work/a=1.a", "b": "/b.a"}) {
		t.Errorf("%+v, error %v", config, err)
	}
}

func TestOnceBuildsUntilItSucceeds(t *testing.T) {
	dir, builds := t.TempDir(), 0
	for attempt := range 3 {
		_, err := once(dir, "result", func(own string) (string, error) {
			if builds++; builds == 1 {
				return "", errors.New("failed")
			}
			return filepath.Join(own, "built"), os.WriteFile(filepath.Join(own, "built"), nil, 0o666)
		})
		if (err != nil) != (attempt == 0) {
			t.Errorf("attempt %d: error %v", attempt, err)
		}
	}
	if left, _ := os.ReadDir(dir); builds != 2 || len(left) != 1 || left[0].Name() != "result" {
		t.Errorf("%d builds left %v", builds, left)
	}
}
