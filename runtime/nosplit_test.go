package runtime

import (
	"go/ast"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"
)

// A function that checks its stack can be preempted, or have its stack moved, halfway through an event.
// Inlining hides such calls, but a debugger's build has none. So what a nosplit function calls must be nosplit too.
func TestNosplitFunctionsCallNoOthers(t *testing.T) {
	linked, err := packages.Load(&packages.Config{Mode: packages.LoadSyntax}, ".", "../internal/linked/...")
	if err != nil || packages.PrintErrors(linked) > 0 {
		t.Fatal("cannot load the linked packages: ", err)
	}
	type function struct {
		*ast.FuncDecl
		info *types.Info
	}
	nosplit, splits := []function{}, map[types.Object]bool{}
	for _, pkg := range linked {
		for _, file := range pkg.Syntax {
			if strings.HasPrefix(filepath.Base(pkg.Fset.File(file.Pos()).Name()), "host") {
				continue
			}
			for _, decl := range file.Decls {
				fn, ok := decl.(*ast.FuncDecl)
				if !ok || fn.Body == nil || fn.Name.Name == "summariseInHandler" { // it runs on the signal stack
					continue
				}
				if fn.Doc != nil && slices.ContainsFunc(fn.Doc.List, func(c *ast.Comment) bool { return c.Text == "//go:nosplit" }) {
					nosplit = append(nosplit, function{fn, pkg.TypesInfo})
				} else {
					splits[pkg.TypesInfo.Defs[fn.Name]] = true
				}
			}
		}
	}
	if len(nosplit) < 30 {
		t.Fatalf("found only %d functions", len(nosplit))
	}
	for _, fn := range nosplit {
		ast.Inspect(fn.Body, func(n ast.Node) bool {
			call, ok := n.(*ast.CallExpr)
			if !ok {
				return true
			}
			callee := typeutil.StaticCallee(fn.info, call)
			if callee != nil && splits[callee.Origin()] {
				t.Errorf("%s calls %s", fn.Name.Name, callee.FullName())
			}
			return callee == nil || callee.Name() != "systemstack"
		})
	}
}
