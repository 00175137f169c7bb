package typecheck

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rpt/rpt/rewrite"
)

func request(t *testing.T, source string) *Request {
	t.Helper()
	path := filepath.Join(t.TempDir(), "p.go")
	if err := os.WriteFile(path, []byte("package p\n\n"+source+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	return &Request{Path: "p", Language: "go1.26", GOARCH: "amd64", Files: []string{path}, Config: rewrite.Config{Watch: true}}
}

func do(t *testing.T, r *Request) *Response {
	t.Helper()
	response, err := Do(r)
	if err != nil {
		t.Fatal(err)
	}
	return response
}

func TestImportsComeFromArchivesThroughAliases(t *testing.T) {
	library, archive := request(t, "type T struct{ N int }"), filepath.Join(t.TempDir(), "lib.a")
	if out, err := exec.Command("go", "tool", "compile", "-p", "vendor/lib", "-pack", "-o", archive, library.Files[0]).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	r := request(t, "import lib \"lib\"\n\nfunc Set(t *lib.T) { t.N = 1 }")
	r.Archives = map[string]string{"vendor/lib": archive}
	if !do(t, r).Faulty {
		t.Error("the import was found without its alias")
	}
	r.Aliases = map[string]string{"lib": "vendor/lib"}
	if got := do(t, r); got.Faulty || !strings.Contains(string(got.Files[0]), `"t.N\x01`) {
		t.Errorf("faulty: %v; text:\n%s", got.Faulty, got.Files[0])
	}
}

func TestFaultLeavesOnlyItsFunctionUnwatched(t *testing.T) {
	got := do(t, request(t, "var good, bad int\n\nfunc Good() { good++ }\n\nfunc Bad() { bad = missing }"))
	if text := string(got.Files[0]); !got.Faulty || !strings.Contains(text, `"good\x01`) || strings.Contains(text, `"bad`) {
		t.Errorf("faulty: %v; text:\n%s", got.Faulty, text)
	}
	if len(got.Unwatched) != 1 || !strings.Contains(got.Unwatched[0], "missing") {
		t.Errorf("messages: %q", got.Unwatched)
	}
}

func TestSourceIsCheckedForItsLanguageAndTarget(t *testing.T) {
	for _, c := range []struct {
		source, language, goarch string
		faulty                   bool
	}{
		{"func F() { for range 3 {} }", "go1.22", "amd64", false},
		{"func F() { for range 3 {} }", "go1.21", "amd64", true},
		{"var N int = 1 << 40", "go1.26", "amd64", false},
		{"var N int = 1 << 40", "go1.26", "386", true},
	} {
		r := request(t, c.source)
		r.Language, r.GOARCH = c.language, c.goarch
		if got := do(t, r).Faulty; got != c.faulty {
			t.Errorf("%+v: faulty is %v", c, got)
		}
	}
}

func TestStandardPackageWithoutItsEdgesIsUnknown(t *testing.T) {
	r := request(t, "")
	r.Path, r.Standard = "sync", true
	if got := do(t, r).Unknown; !strings.Contains(got, "does not mark its synchronisation") {
		t.Errorf("Unknown is %q", got)
	}
}

func TestSyntaxErrorNamesItsLine(t *testing.T) {
	if _, err := Do(request(t, "func F( {}")); err == nil || !strings.HasPrefix(err.Error(), "p.go:3:") {
		t.Errorf("error %v", err)
	}
}
