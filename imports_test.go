package rpt_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/rpt/rpt"

// What a folder may import from outside the project.
type reach int

const (
	linked   reach = iota // only what Go's package runtime can stand in for
	standard              // the standard library
	modules               // other modules too
)

// A rule holds for the packages in and under a folder, unless a deeper folder has its own.
type rule struct {
	folder string
	reach  reach
	uses   string // the other folders that it may import
}

// A folder uses only those above it here, so imports point one way. "." is the root package alone.
var rules = []rule{
	{".", standard, ""},
	{"internal/linked", linked, ""},
	{"runtime", linked, "internal/linked"},
	{"runtime/rpt", standard, ""},
	{"runtime/rpt/rptprom", modules, "runtime/rpt"},
	{"internal/offheap", standard, ""},
	{"detector", standard, "internal/linked internal/offheap"},
	// A Go that is newer than the tool's builds these two from the embedded source, without other modules.
	{"rewrite", standard, "internal/linked"},
	{"internal/build/typecheck", standard, "rewrite"},
	{"rewrite/inject", modules, ". rewrite"},
	{"internal/build", modules, ". internal/linked rewrite rewrite/inject internal/build/typecheck"},
	{"internal/report", modules, "internal/linked"},
	{"internal/trace", modules, "internal/linked detector"},
	{"internal/e2e", modules, ""},
	{"cmd", modules, "internal/build internal/report internal/trace"},
	{"testprograms", modules, "runtime/rpt runtime/rpt/rptprom"},
	{"tools", modules, "internal/linked detector internal/report internal/trace"},
}

// ruleFor returns the rule of the deepest folder that holds dir.
func ruleFor(dir string) (rule, bool) {
	for folder := dir; ; {
		if i := slices.IndexFunc(rules, func(r rule) bool { return r.folder == folder }); i >= 0 {
			return rules[i], true
		}
		if folder = path.Dir(folder); folder == "." {
			return rule{}, false
		}
	}
}

// objection returns why the package in dir may not make an import, or "".
func objection(dir, imported string) string {
	r, ok := ruleFor(dir)
	if !ok {
		return "its folder has no rule"
	}
	if rest, ours := strings.CutPrefix(imported+"/", module+"/"); ours {
		if other, _ := ruleFor(path.Clean(rest)); other != r && !slices.Contains(strings.Fields(r.uses), other.folder) {
			return r.folder + " may use only its own packages and [" + r.uses + "]"
		}
		return ""
	}
	first, _, _ := strings.Cut(imported, "/")
	switch {
	case r.reach == linked && imported != "unsafe" && imported != "sync/atomic":
		return "linked code may import only unsafe, sync/atomic and other linked code"
	case r.reach == standard && strings.Contains(first, "."):
		return r.folder + " may not depend on another module"
	}
	return ""
}

// Files are read whatever their build constraints, so the rules hold on every system. Tests are exempt.
func TestImports(t *testing.T) {
	seen := map[rule]bool{}
	err := fs.WalkDir(os.DirFS("."), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || entry.Name() == "vendor" || entry.Name()[0] == '.'):
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		r, _ := ruleFor(path.Dir(name))
		seen[r] = true
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value) // it has been parsed
			if why := objection(path.Dir(name), imported); why != "" {
				t.Errorf("%s imports %s: %s", name, imported, why)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range rules {
		if r.reach == linked && !seen[r] {
			t.Errorf("found no linked code in %s", r.folder)
		}
	}
}

func TestRulesPointOneWay(t *testing.T) {
	var above []string
	for _, r := range rules {
		for used := range strings.FieldsSeq(r.uses) {
			if !slices.Contains(above, used) {
				t.Errorf("%s uses %s, which is not above it", r.folder, used)
			}
		}
		above = append(above, r.folder)
	}
}

func TestRulesCoverNewPackages(t *testing.T) {
	for _, c := range []struct {
		dir, imported string
		allowed       bool
	}{
		{"internal/linked/new", "unsafe", true},
		{"internal/linked/new", "strings", false},
		{"internal/linked/new", module + "/runtime", false},
		{"runtime/new", module + "/internal/linked/new", true},
		{"runtime/new", module + "/runtime/rpt", false},
		{"runtime/new", module, false},
		{"runtime/rpt/new", "net/http", true},
		{"runtime/rpt/new", "example.com/library", false},
		{"rewrite/internal/new", module + "/internal/build/new", false},
		{"internal/report/new", module + "/internal/report/schema", true},
		{"internal/new", "fmt", false},
	} {
		if why := objection(c.dir, c.imported); (why == "") != c.allowed {
			t.Errorf("%s importing %s: objection %q", c.dir, c.imported, why)
		}
	}
}

func TestInternalHasAtMostSixEntries(t *testing.T) {
	if entries, err := os.ReadDir("internal"); err != nil || len(entries) > 6 {
		t.Errorf("internal holds %v (error %v): put a new package in one of the groups", entries, err)
	}
}

func TestModuleCanBeInstalled(t *testing.T) {
	text, err := os.ReadFile("go.mod")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "replace") || strings.HasPrefix(line, "exclude") {
			t.Errorf("go install …@version refuses a go.mod with: %s", line)
		}
	}
}
