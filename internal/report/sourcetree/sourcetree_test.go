package sourcetree

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rpt/rpt/internal/report/schema"
)

func TestLookup(t *testing.T) {
	const source = "package cart\r\n\r\nfunc Add() {\r\n\tn++\r\n}\r\n"
	outside := t.TempDir()
	dir := filepath.Join(outside, "checkout")
	for _, err := range []error{
		os.MkdirAll(filepath.Join(dir, "cart"), 0o777),
		os.WriteFile(filepath.Join(dir, "cart", "cart.go"), []byte(source), 0o666),
		os.WriteFile(filepath.Join(dir, "cart.txt"), []byte(source), 0o666),
		os.WriteFile(filepath.Join(outside, "private.go"), []byte(source), 0o666),
		os.Symlink("../private.go", filepath.Join(dir, "link.go")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	tree, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer tree.Close()
	for _, c := range []struct {
		function, file string
		line           int
		path           string
		excerpt        bool
	}{
		{"shop/cart.Add", "/build/shop/cart/cart.go", 4, "cart/cart.go", true},
		{"shop/cart.Add[...].func1", `C:\shop\cart\cart.go`, 4, "cart/cart.go", true},
		{"shop/cart.Add", "shop/cart/cart.go", 1, "cart/cart.go", false}, // the source has changed
		{"shop/cart.Remove", "shop/cart/cart.go", 4, "", false},
		{"other/cart.Add", "/mod/other@v1.0.0/cart/cart.go", 4, "", false},
		{"cart.Add", "cart.txt", 4, "", false},
		{"cart.Add", "../private.go", 4, "", false},
		{"cart.Add", filepath.Join(outside, "private.go"), 4, "", false},
		{"cart.Add", "link.go", 4, "", false},
	} {
		frame := schema.Frame{Function: c.function, File: c.file, Line: c.line}
		if path, _ := tree.Path(frame); path != c.path {
			t.Errorf("Path(%v) = %q, want %q", frame, path, c.path)
		}
		lines := tree.Excerpt(frame, 2)
		if (lines != nil) != c.excerpt || c.excerpt && (len(lines) != 4 || lines[2] != Line{4, "\tn++"}) {
			t.Errorf("Excerpt(%v) = %v", frame, lines)
		}
	}
}

func TestNestedModules(t *testing.T) {
	const source = "package x\n\nfunc main() {}\n\nfunc Add() {}\n"
	dir := t.TempDir()
	files := fstest.MapFS{
		"go.mod":              {Data: []byte("module example.com/repo\n")},
		"services/api/go.mod": {Data: []byte("// The API.\nmodule \"example.com/api/v2\"\n")},
	}
	files["vendor/modules.txt"] = &fstest.MapFile{Data: []byte("a.com/cart\n")}
	files["third/vendor/tool@v2/go.mod"] = &fstest.MapFile{Data: []byte("module example.com/tool\n")}
	files["third/vendor/tool@v2/main.go"] = &fstest.MapFile{Data: []byte(source)}
	for _, name := range strings.Fields("main.go cart/cart.go services/api/main.go services/api/cart/cart.go services/api/cmd/serve/main.go vendor/a.com/cart/cart.go") {
		files[name] = &fstest.MapFile{Data: []byte(source)}
	}
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	tree, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer tree.Close()
	for _, c := range []struct{ function, file, want string }{
		{"main.main", "example.com/repo/main.go", "main.go"},
		{"main.main", "example.com/api/v2/main.go", "services/api/main.go"},
		{"example.com/api/v2/cart.Add", "example.com/api/v2/cart/cart.go", "services/api/cart/cart.go"},
		{"example.com/api/v2/cart.Add", "example.com/api/v2@v2.0.0/cart/cart.go", "services/api/cart/cart.go"}, // replaced
		{"example.com/api/v2/cart.Add", "/app/cart/cart.go", "services/api/cart/cart.go"},
		{"example.com/repo/cart.Add", "/app/cart/cart.go", "cart/cart.go"},
		{"main.main", "/app/cmd/serve/main.go", "services/api/cmd/serve/main.go"},
		{"main.main", "/home/ci/repo/services/api/main.go", "services/api/main.go"},
		{"a.com/cart.Add", "/app/vendor/a.com/cart/cart.go", ""},
		{"a.com/cart.Add", filepath.Join(dir, "vendor/a.com/cart/cart.go"), ""},
		{"main.main.Add.func1", "/app/vendor/a.com/cart/cart.go", ""}, // inlined
		{"a.com/Big/cart.Add", "/mod/a.com/!big@v1.2.3/cart/cart.go", ""},
		{"example.com/repo/cart.Add", "/mod/example.com/repo@v1.2.3/cart/cart.go", ""},
		{"main.main", "/mod/a.com/tool@v1.2.3/main.go", ""},
		// A checkout may lie anywhere.
		{"main.main", "/home/vendor/repo/main.go", "main.go"},
		{"main.main", "/ci/repo@v1.2.3/main.go", "main.go"},
		{"example.com/repo/cart.Add", "/home/vendor/example.com/repo/cart/cart.go", "cart/cart.go"},
		{"example.com/repo/cart.Add", "/ci/repo@v1.2.3/cart/cart.go", "cart/cart.go"},
		{"example.com/repo/cart.Add", "/home/me@vm/cart/cart.go", "cart/cart.go"},
		{"main.main", "example.com/tool/main.go", "third/vendor/tool@v2/main.go"},
	} {
		if got, _ := tree.Path(schema.Frame{Function: c.function, File: c.file}); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
