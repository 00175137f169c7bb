package gocommand

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"

	"github.com/rpt/rpt/rewrite"
)

// typeCheck returns the named packages of a compiled listing, in its order.
// Imports are read from source, because the export data of a Go newer than the tool's may not be readable.
func (l *listing) typeCheck() ([]*rewrite.Package, error) {
	if err := l.firstError(); err != nil {
		return nil, err
	}
	goarch, err := l.goOutput("env", "GOARCH")
	if err != nil {
		return nil, err
	}
	fset, sizes := token.NewFileSet(), types.SizesFor("gc", strings.TrimSpace(string(goarch)))
	checked := map[string]*types.Package{"unsafe": types.Unsafe}
	var named []*rewrite.Package
	for _, p := range l.all {
		pkg := &rewrite.Package{Fset: fset, Sizes: sizes, Standard: p.Standard}
		if err := p.check(pkg, checked); err != nil {
			return nil, err
		}
		if p.ImportPath != "unsafe" {
			checked[p.ImportPath] = pkg.Types
		}
		if !p.DepOnly {
			named = append(named, pkg)
		}
	}
	return named, nil
}

// check fills in the files and types of pkg. The compiler has accepted p, so a fault is syntax that is newer
// than the tool. In a package that is only imported that is passed over: it matters only where it is used.
func (p *listed) check(pkg *rewrite.Package, checked map[string]*types.Package) error {
	var fault error
	var trees []*ast.File
	for _, path := range p.CompiledGoFiles {
		if !filepath.IsAbs(path) {
			path = filepath.Join(p.Dir, path)
		}
		source, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		tree, err := parser.ParseFile(pkg.Fset, path, source, parser.ParseComments|parser.AllErrors|parser.SkipObjectResolution)
		fault = cmp.Or(fault, err)
		trees, pkg.Files = append(trees, tree), append(pkg.Files, rewrite.File{Path: path, Source: source, Syntax: tree})
	}
	config := types.Config{
		Importer: importer{checked, p.ImportMap}, Sizes: pkg.Sizes, IgnoreFuncBodies: p.DepOnly,
		Error: func(err error) { fault = cmp.Or(fault, err) },
	}
	if p.Module != nil && p.Module.GoVersion != "" {
		config.GoVersion = "go" + p.Module.GoVersion
	}
	if !p.DepOnly {
		pkg.Info = rewrite.NewInfo()
	}
	pkg.Types, _ = config.Check(p.ImportPath, pkg.Fset, trees, pkg.Info)
	if p.DepOnly {
		return nil
	}
	return fault
}

type importer struct {
	checked map[string]*types.Package
	aliases map[string]string
}

func (i importer) Import(path string) (*types.Package, error) {
	if pkg := i.checked[cmp.Or(i.aliases[path], path)]; pkg != nil {
		return pkg, nil
	}
	return nil, fmt.Errorf("go list did not list %s", path)
}
