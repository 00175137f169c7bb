// Package typecheck type-checks and rewrites one package of a build.
//
// It needs only the standard library, so that it can also be built on the spot by
// a Go that is newer than the tool's, whose language the tool's type checker lacks.
package typecheck

import (
	"errors"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"

	"github.com/rpt/rpt/rewrite"
)

// A Request describes a package as the compiler gets it.
type Request struct {
	Path, Language, GOARCH string
	Standard               bool
	Files                  []string          // absolute
	Archives, Aliases      map[string]string // by import path
	Config                 rewrite.Config
}

// A Response is the rewritten package.
type Response struct {
	rewrite.Result
	Faulty  bool   // the source has errors; the functions that hold them are left unwatched
	Unknown string // says how a standard package differs from what is expected
}

// Do answers a request.
func Do(r *Request) (*Response, error) {
	pkg, faults, err := load(r)
	if err != nil {
		return nil, err
	}
	config := r.Config
	config.Avoid = append(faults, config.Avoid...)
	result, err := rewrite.Rewrite(pkg, config)
	if err != nil {
		return &Response{Faulty: len(faults) > 0, Unknown: err.Error()}, nil
	}
	return &Response{Result: *result, Faulty: len(faults) > 0}, nil
}

// load returns what it can make of the package, and its faults.
func load(r *Request) (pkg *rewrite.Package, faults []rewrite.Fault, err error) {
	pkg = &rewrite.Package{Fset: token.NewFileSet(), Info: rewrite.NewInfo(), Sizes: types.SizesFor("gc", r.GOARCH), Standard: r.Standard}
	var trees []*ast.File
	for _, path := range r.Files {
		source, err := os.ReadFile(path)
		if err != nil {
			return nil, nil, err
		}
		// Without a folder in the name, the parser leaves relative names in line directives as they are, like the compiler.
		tree, err := parser.ParseFile(pkg.Fset, filepath.Base(path), source, parser.ParseComments|parser.SkipObjectResolution)
		if list := (scanner.ErrorList{}); errors.As(err, &list) {
			return nil, nil, list[0]
		}
		trees, pkg.Files = append(trees, tree), append(pkg.Files, rewrite.File{Path: path, Source: source, Syntax: tree})
	}
	archives := importer.ForCompiler(pkg.Fset, "gc", func(path string) (io.ReadCloser, error) { return os.Open(r.Archives[path]) })
	checker := types.Config{
		Importer: aliasing{archives, r.Aliases}, Sizes: pkg.Sizes, GoVersion: r.Language,
		Error: func(err error) {
			if e := (types.Error{}); errors.As(err, &e) {
				faults = append(faults, rewrite.Fault{Position: pkg.Fset.Position(e.Pos), Message: e.Msg})
			}
		},
	}
	pkg.Types, _ = checker.Check(r.Path, pkg.Fset, trees, pkg.Info)
	return pkg, faults, nil
}

type aliasing struct {
	types.Importer
	aliases map[string]string
}

func (a aliasing) Import(path string) (*types.Package, error) {
	if alias, ok := a.aliases[path]; ok {
		path = alias
	}
	return a.Importer.Import(path)
}
