package inject

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/splice"
)

// MapsPath is the part of Go's runtime that ends the program when it finds two goroutines in one map.
const MapsPath = "internal/runtime/maps"

const mapsHeader = `package maps

import "unsafe"

//go:linkname rptMapFault
func rptMapFault(m unsafe.Pointer, message string)

func rptFault(m *Map, message string) { rptMapFault(unsafe.Pointer(m), message) }
`

// Maps returns the files of that package, as [Runtime] does. They first tell the detector which map it is.
func Maps(files []Source) (patched []Source, err error) {
	found := false
	for _, source := range files {
		fset := token.NewFileSet()
		file, err := parser.ParseFile(fset, filepath.Base(source.Name), source.Text, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		editor := splice.New(fset, file, source.Name, source.Text)
		for n := range ast.Preorder(file) {
			if m, call := mapFault(n); call != nil {
				editor.Set(call, fmt.Sprintf("rptFault(%s, %s); %s", m, types.ExprString(call.Args[0]), editor.Text(call)))
			}
		}
		if source.Text = nil; editor.Changed() {
			source.Text, found = editor.Bytes(), true
		}
		patched = append(patched, source)
	}
	if !found {
		return nil, errors.New("package " + MapsPath + " does not test for concurrent use")
	}
	return append(patched, Source{"rpt_fault.go", []byte(mapsHeader)}), nil
}

// mapFault takes apart: if m.writing != 0 { fatal("concurrent map …") }. Coverage puts its counter before the call.
func mapFault(n ast.Node) (m string, call *ast.CallExpr) {
	test, ok := n.(*ast.IfStmt)
	if !ok {
		return "", nil
	}
	m, _, ok = strings.Cut(types.ExprString(test.Cond), ".writing ")
	for _, stmt := range test.Body.List {
		if s, isCall := stmt.(*ast.ExprStmt); ok && isCall && strings.HasPrefix(types.ExprString(s.X), `fatal("concurrent map`) {
			return m, s.X.(*ast.CallExpr)
		}
	}
	return "", nil
}
