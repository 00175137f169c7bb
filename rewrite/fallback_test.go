package rewrite

import (
	"go/ast"
	"go/token"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const fallbackSource = `package p

var a, b, c, d, e int

func f() {
	a++
loop:
	for b < 9 {
		c++
		func() {
			d++
		}()
		continue loop
	}
	e++
}
`

// watched rewrites pkg, and returns the variables that are logged and the one message.
func watched(t *testing.T, pkg *Package, config Config) (names, message string) {
	config.Watch = true
	result, err := Rewrite(pkg, config)
	if err != nil || len(result.Unwatched) != 1 {
		t.Fatal(err, result.Unwatched)
	}
	if _, err := (stubs{}).check("p", File{Path: "p.go", Source: result.Files[0]}); err != nil {
		t.Fatalf("%v in\n%s", err, result.Files[0])
	}
	var logged []string
	for _, m := range regexp.MustCompile(`"(\w)(?:\\x01[^"]*)?"`).FindAllSubmatch(result.Files[0], -1) {
		logged = append(logged, string(m[1]))
	}
	slices.Sort(logged)
	return strings.Join(logged, ""), result.Unwatched[0]
}

func fallbackPackage(t *testing.T) *Package {
	pkg, err := stubs{}.check("p", File{Path: "p.go", Source: []byte(fallbackSource)})
	if err != nil {
		t.Fatal(err)
	}
	return pkg
}

func TestAFaultLeavesOnlyItsStatementUnwatched(t *testing.T) {
	for line, want := range map[int]string{6: "bcde", 8: "acde", 9: "abde", 11: "abce", 15: "abcd"} {
		fault := Fault{token.Position{Filename: "p.go", Line: line}, "some fault"}
		names, message := watched(t, fallbackPackage(t), Config{Skip: []Fault{fault}})
		if names != want || !strings.HasPrefix(message, fault.String()+": cannot watch the accesses of a statement in p.f (some fault)") {
			t.Errorf("line %d: watched %s, want %s: %s", line, names, want, message)
		}
	}
}

func TestAPanicLeavesOnlyItsStatementUnwatched(t *testing.T) {
	pkg := fallbackPackage(t)
	// No rule expects a select whose case does not communicate.
	loop := pkg.Files[0].Syntax.Decls[1].(*ast.FuncDecl).Body.List[1].(*ast.LabeledStmt).Stmt.(*ast.ForStmt)
	c := loop.Body.List[0].(*ast.IncDecStmt)
	loop.Body.List[0] = &ast.SelectStmt{Select: c.Pos(), Body: &ast.BlockStmt{Rbrace: c.End() - 1, List: []ast.Stmt{
		&ast.CommClause{Case: c.Pos(), Colon: c.End() - 1, Comm: &ast.ExprStmt{X: c.X}},
	}}}
	names, message := watched(t, pkg, Config{})
	if names != "abde" || !strings.HasPrefix(message, "p.go:9: cannot watch the accesses of a statement in p.f (internal error: ") {
		t.Errorf("watched %s: %s", names, message)
	}
}
