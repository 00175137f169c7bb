package rewrite

import (
	"flag"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write what the rewrite gives into the files of testdata/rules")

// A file in testdata/rules holds a package's source, this line, and what the rewrite makes of it, with its warnings.
// A package clause that ends in a comment "// standard PATH" makes it that standard package, and "// at PATH" any other.
// One that ends in "// aimed" gets sites, as packages outside the standard library do in a build.
const afterLine, aimedMark = "-- after --\n", " // aimed\n"

func TestRules(t *testing.T) {
	paths, err := filepath.Glob("testdata/rules/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no rules:", err)
	}
	imports := stubs{}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			before, want, _ := strings.Cut(string(text), afterLine)
			got := rewritten(t, before, imports)
			if *update {
				if err := os.WriteFile(path, []byte(before+afterLine+got), 0o666); err != nil {
					t.Fatal(err)
				}
			} else if got != want {
				t.Errorf("the rewrite now gives this; if it is right, run go test ./rewrite -update\n%s", got)
			}
		})
	}
}

var (
	pathClause = regexp.MustCompile(`(?m)^package \w+ // (standard|at) (\S+)$`)
	// What every rewritten file has, and comments, among them the line directives.
	boilerplate = regexp.MustCompile(`(?m)/\*line .*?\*/|^//(line)? .*\n| // (standard .*|at .*|aimed)|; import \(_rpt .*?\)|; var _rptF \[1\]struct\{\}|^var _ = _rpt\.Pointer.*`)
)

// rewritten returns the readable part of what source becomes, once it has checked that this is valid Go.
func rewritten(t *testing.T, source string, imports stubs) string {
	path, standard := "p", false
	if clause := pathClause.FindStringSubmatch(source); clause != nil {
		path, standard = clause[2], clause[1] == "standard"
	}
	pkg, err := imports.check(path, File{Path: "p.go", Source: []byte(source)})
	if err != nil {
		t.Fatal(err)
	}
	pkg.Standard = standard
	result, err := Rewrite(pkg, Config{Watch: true, Aim: strings.Contains(source, aimedMark), Own: true})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := imports.check(path, File{Path: "p.go", Source: result.Files[0]}); err != nil {
		t.Fatalf("%v in\n%s", err, result.Files[0])
	}
	text, err := format.Source(boilerplate.ReplaceAll(result.Files[0], nil))
	if err != nil {
		t.Fatal(err)
	}
	for _, warning := range result.Unwatched {
		text = fmt.Appendln(text, "\n// warning:", warning)
	}
	return string(text)
}

// stubs imports package gate, and the stand-ins for standard packages in testdata/stubs.
type stubs map[string]*types.Package

func (s stubs) Import(path string) (*types.Package, error) {
	if path == "unsafe" {
		return types.Unsafe, nil
	} else if s[path] != nil {
		return s[path], nil
	}
	dir := filepath.Join("testdata/stubs", path)
	if path == GatePath {
		dir = "../runtime/gate"
	} else if inModule, ok := strings.CutPrefix(path, "github.com/rpt/rpt/"); ok {
		dir = filepath.Join("..", inModule)
	}
	names, _ := filepath.Glob(filepath.Join(dir, "*.go"))
	var files []File
	for _, name := range names {
		source, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		if !strings.HasSuffix(name, "_test.go") {
			files = append(files, File{Path: name, Source: source})
		}
	}
	if files == nil {
		return nil, fmt.Errorf("no stub in %s", dir)
	}
	pkg, err := s.check(path, files...)
	if err != nil {
		return nil, err
	}
	s[path] = pkg.Types
	return pkg.Types, nil
}

func (s stubs) check(path string, files ...File) (pkg *Package, err error) {
	pkg = &Package{Fset: token.NewFileSet(), Info: NewInfo(), Sizes: types.SizesFor("gc", "amd64")}
	var trees []*ast.File
	for _, f := range files {
		if f.Syntax, err = parser.ParseFile(pkg.Fset, f.Path, f.Source, parser.ParseComments); err != nil {
			return nil, err
		}
		trees, pkg.Files = append(trees, f.Syntax), append(pkg.Files, f)
	}
	pkg.Types, err = (&types.Config{Importer: s, Sizes: pkg.Sizes}).Check(path, pkg.Fset, trees, pkg.Info)
	return pkg, err
}
