package toolexec

import (
	"bufio"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"os"
	"path/filepath"

	"golang.org/x/tools/go/gcexportdata"

	"github.com/rpt/rpt/rewrite"
)

// load parses and type-checks the package that a call compiles. It returns what it could make of faulty source, and the faults.
func load(c *call, config *importConfig) (pkg *rewrite.Package, faults []rewrite.Fault, err error) {
	_, goarch := target()
	pkg = &rewrite.Package{Fset: token.NewFileSet(), Info: rewrite.NewInfo(), Sizes: types.SizesFor("gc", goarch), Standard: c.has("std")}
	var trees []*ast.File
	for _, name := range c.files {
		source, err := os.ReadFile(name)
		if err != nil {
			return nil, nil, err
		}
		// Without a folder in the name, the parser leaves relative names in line directives as they are, like the compiler.
		tree, err := parser.ParseFile(pkg.Fset, filepath.Base(name), source, parser.ParseComments|parser.SkipObjectResolution)
		if list := (scanner.ErrorList{}); errors.As(err, &list) {
			for _, e := range list {
				faults = append(faults, rewrite.Fault{Position: e.Pos, Message: e.Msg})
			}
		}
		trees, pkg.Files = append(trees, tree), append(pkg.Files, rewrite.File{Path: absolute(name), Source: source, Syntax: tree})
	}
	checker := types.Config{
		Importer: &importer{config, pkg.Fset, map[string]*types.Package{}}, Sizes: pkg.Sizes, GoVersion: languageVersion(c),
		Error: func(err error) {
			if e := (types.Error{}); errors.As(err, &e) {
				faults = append(faults, rewrite.Fault{Position: pkg.Fset.Position(e.Pos), Message: e.Msg})
			}
		},
	}
	pkg.Types, _ = checker.Check(c.value("p"), pkg.Fset, trees, pkg.Info)
	return pkg, faults, nil
}

func languageVersion(c *call) string { return c.value("lang") }

// An importer reads the export data that the compiler would.
type importer struct {
	config   *importConfig
	fset     *token.FileSet
	packages map[string]*types.Package
}

func (i *importer) Import(path string) (*types.Package, error) {
	if alias, ok := i.config.aliases[path]; ok {
		path = alias
	}
	if path == "unsafe" {
		return types.Unsafe, nil
	}
	if pkg := i.packages[path]; pkg != nil && pkg.Complete() {
		return pkg, nil
	}
	file, err := os.Open(i.config.archives[path])
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := gcexportdata.NewReader(bufio.NewReader(file))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return gcexportdata.Read(data, i.fset, i.packages, path)
}
