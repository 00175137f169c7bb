package rewrite

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"regexp"
	"strings"
	"testing"
)

func parse(t *testing.T, path string) *Package {
	source, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := stubs{}.check("p", File{Path: path, Source: source})
	if err != nil {
		t.Fatal(err)
	}
	return pkg
}

// outline lists a function's gates (as |), the names that they log, and its calls of f, in order.
func outline(fn *ast.FuncDecl) string {
	var parts []string
	for n := range ast.Preorder(fn.Body) {
		switch n := n.(type) {
		case *ast.Ident:
			if part, ok := map[string]string{"Shut": "|", "Spend": "|", "Loop": "|", "f": "f()"}[n.Name]; ok {
				parts = append(parts, part)
			}
		case *ast.BasicLit:
			if n.Kind == token.STRING {
				expression, _, _ := strings.Cut(strings.Trim(n.Value, `"`), `\x01`)
				parts = append(parts, expression)
			}
		}
	}
	return strings.Join(parts, " ")
}

// Each function in the file has its outline in a comment. How the code behaves is tested in internal/e2e.
func TestOutlines(t *testing.T) {
	pkg := parse(t, "testdata/outlines.go")
	result, err := Rewrite(pkg, Config{Watch: true})
	if err != nil || result.Unwatched != nil {
		t.Fatal(err, result)
	}
	tree, err := parser.ParseFile(token.NewFileSet(), "", result.Files[0], parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	wants := map[string]string{}
	for _, m := range regexp.MustCompile(`// want ?(.*)\n(?://.*\n)*func (\w+)`).FindAllStringSubmatch(string(pkg.Files[0].Source), -1) {
		wants[m[2]] = m[1]
	}
	for _, decl := range tree.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok && outline(fn) != wants[fn.Name.Name] {
			t.Errorf("%s:\n got %s\nwant %s", fn.Name.Name, outline(fn), wants[fn.Name.Name])
		}
	}
}

func TestAFunctionThatCannotBeHandledIsNamedAndLeft(t *testing.T) {
	pkg := parse(t, "testdata/outlines.go")
	at := pkg.Fset.Position(pkg.Types.Scope().Lookup("shared").Pos())
	result, err := Rewrite(pkg, Config{Watch: true, Avoid: []Fault{{at, "some fault"}}})
	if err != nil || len(result.Unwatched) != 1 || !strings.Contains(result.Unwatched[0], "accesses of p.shared (some fault)") {
		t.Fatal(err, result.Unwatched)
	}
	if !strings.Contains(string(result.Files[0]), "func shared(p *T) { p.a++; p.b = p.a }") {
		t.Error("it was changed")
	}
}
