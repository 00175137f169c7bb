package toolexec

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestIsOwn(t *testing.T) {
	root := tree(t, map[string]string{"app/vendor/modules.txt": "# a.com/lib v1.0.0\r\n## explicit\r\na.com/lib\r\n"})
	t.Setenv("GOMODCACHE", filepath.Join(root, "mod"))
	t.Setenv("GO111MODULE", "")
	for _, c := range []struct {
		path, dir string
		want      bool
	}{
		{"app", "app", true},
		{"app", "vendor/app", true},
		{"app/cart", "app@v1.0.0/cart", true},
		{"app", "modern", true},
		{"app/vendor", "app/vendor", true},
		{"other", "app/vendor/other", true},
		{"a.com/lib", "app/vendor/a.com/lib", false},
		{"a.com/lib_test", "app/vendor/a.com/lib", false},
		{"a.com/lib", "mod/a.com/lib@v1.0.0", false},
	} {
		if isOwn(c.path, filepath.Join(root, c.dir)) != c.want {
			t.Errorf("%+v", c)
		}
	}
	t.Setenv("GO111MODULE", "off")
	if isOwn("app/vendor/lib", filepath.Join(root, "src/app/vendor/lib")) || !isOwn("app", filepath.Join(root, "vendor/src/app")) {
		t.Error("wrong without modules")
	}
}

func TestStandardPackages(t *testing.T) {
	out, err := exec.Command("go", "list", "-f={{.Root}}|{{.ImportPath}}", "std").Output()
	if err != nil {
		t.Fatal(err)
	}
	goroot, _, _ := strings.Cut(string(out), "|")
	const snapshot = "crypto/internal/fips140/v1.0.0/aes"
	got, err := standardPackages(goroot, []string{"lib", "container", "net/mine", snapshot})
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		if _, path, _ := strings.Cut(strings.TrimSpace(line), "|"); !slices.Contains(got, path) {
			t.Errorf("%s is missing", path)
		}
	}
	for path, want := range map[string]bool{"lib": false, "container": false, "net/mine": false, snapshot: true} {
		if slices.Contains(got, path) != want {
			t.Errorf("%s: want %v", path, want)
		}
	}
}

func TestSourceDirIsTheGoCommands(t *testing.T) {
	dir := tree(t, map[string]string{"p/y.go": "//line /elsewhere/y.y:1\npackage p\n", "edited": "package p\n"})
	want, edited := filepath.Join(dir, "p"), filepath.Join(dir, "edited")
	for _, c := range []struct{ rules, file string }{
		{"work=>", filepath.Join(want, "y.go")},
		{edited + "=>" + filepath.Join(want, "y.go") + ";work=>", edited},
		{want + "=>m/p;" + edited + "=>m/p/y.go;work=>", edited},
	} {
		if got := (&call{flags: []string{"-trimpath", c.rules, "-trimpath=mine"}, files: []string{c.file}}).sourceDir(); got != want {
			t.Errorf("%s: got %s", c.rules, got)
		}
	}
}
