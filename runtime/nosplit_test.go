package runtime

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A function that checks its stack can be preempted, or have its stack moved, halfway through an event.
// Inlining hides such calls, but a debugger's build has none. So what a nosplit function calls must be nosplit too.
func TestNosplitFunctionsCallNoOthers(t *testing.T) {
	paths, _ := filepath.Glob("*.go")
	engine, _ := filepath.Glob("../internal/linked/live/*.go")
	paths = append(append(paths, engine...), "../internal/linked/offheap/arena.go", "../internal/linked/hold/locks.go", "../internal/linked/aim/trail.go")
	nosplit, splits := map[string]*ast.FuncDecl{}, map[string]bool{}
	for _, path := range paths {
		if strings.HasPrefix(path, "host") || strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		for _, decl := range file.Decls {
			fn, ok := decl.(*ast.FuncDecl)
			if ok && fn.Doc != nil && slices.ContainsFunc(fn.Doc.List, func(c *ast.Comment) bool { return c.Text == "//go:nosplit" }) {
				nosplit[fn.Name.Name] = fn
			} else if ok && fn.Recv != nil {
				splits["."+fn.Name.Name] = true
			} else if ok {
				splits[fn.Name.Name] = true
			}
		}
	}
	delete(splits, "summariseInHandler") // it runs on the signal stack
	if len(nosplit) < 30 {
		t.Fatalf("found only %d functions", len(nosplit))
	}
	for name, fn := range nosplit {
		ast.Inspect(fn.Body, func(n ast.Node) bool {
			call, ok := n.(*ast.CallExpr)
			if !ok {
				return true
			}
			callee, _, _ := strings.Cut(types.ExprString(call.Fun), "[")
			if callee = strings.TrimPrefix(callee, "offheap."); splits[callee[max(strings.LastIndex(callee, "."), 0):]] {
				t.Errorf("%s calls %s", name, callee)
			}
			return callee != "systemstack"
		})
	}
}
