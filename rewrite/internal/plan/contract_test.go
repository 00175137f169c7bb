package plan

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// No watched package passes these anything that can change.
var needNoContract = strings.Fields(`
	internal/strconv.RuntimeFormatBase10 internal/bytealg.HashStr internal/bytealg.HashStrRev
	internal/chacha8rand.State.Init64 internal/chacha8rand.State.Reseed`)

// A function that a release of Go adds to one of these packages would otherwise hide its races in silence.
func TestWhatTheRuntimeImportsHasContracts(t *testing.T) {
	found := 0
	for _, path := range strings.Fields("internal/bytealg internal/byteorder internal/chacha8rand internal/strconv internal/stringslite math/bits") {
		pkg, err := build.Import(path, "", 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.GoFiles {
			file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(pkg.Dir, name), nil, 0)
			if err != nil {
				t.Fatal(err)
			}
			for _, decl := range file.Decls {
				fn, ok := decl.(*ast.FuncDecl)
				if !ok || !isExported(fn) || !takesMemory(fn) {
					continue
				}
				found++
				if key := path + "." + qualified(fn); contracts[key] == nil && !slices.Contains(needNoContract, key) {
					t.Errorf("%s has no contract", key)
				}
			}
		}
	}
	if found < 30 {
		t.Errorf("found only %d functions", found)
	}
}

func qualified(fn *ast.FuncDecl) string {
	if fn.Recv == nil {
		return fn.Name.Name
	}
	return strings.TrimPrefix(types.ExprString(fn.Recv.List[0].Type), "*") + "." + fn.Name.Name
}

func isExported(fn *ast.FuncDecl) bool {
	return fn.Name.IsExported() && token.IsExported(qualified(fn))
}

// takesMemory reports whether a receiver, parameter or constraint mentions a slice or a pointer.
func takesMemory(fn *ast.FuncDecl) bool {
	return slices.ContainsFunc([]*ast.FieldList{fn.Recv, fn.Type.TypeParams, fn.Type.Params}, func(list *ast.FieldList) bool {
		return list != nil && slices.ContainsFunc(list.List, func(f *ast.Field) bool {
			text := types.ExprString(f.Type)
			return strings.Contains(text, "[]") || strings.Contains(text, "*") || strings.Contains(text, "Pointer")
		})
	})
}
