package runtime

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"
)

// parts lists the prefixes of the package's files, from the bottom.
var parts = []string{"host", "base", "output", "window", "check", "hook", "report", "process"}

func partOf(file string) int {
	return slices.IndexFunc(parts, func(part string) bool { return strings.HasPrefix(file, part+"_") || file == part+".go" })
}

// A file may name only what its own part declares, or one below it. That goes for variables, types and fields too.
func TestPartsUseOnlyThoseBelow(t *testing.T) {
	for _, goos := range []string{"linux", "darwin", "windows"} {
		context := build.Default
		context.GOOS = goos
		pkg, err := context.ImportDir(".", 0)
		if err != nil {
			t.Fatal(err)
		}
		fset, files := token.NewFileSet(), []*ast.File(nil)
		for _, name := range pkg.GoFiles {
			if partOf(name) < 0 && name != "doc.go" {
				t.Errorf("%s is in no part", name)
			}
			file, err := parser.ParseFile(fset, name, nil, 0)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, file)
		}
		// The package's own names resolve without its imports.
		info, config := types.Info{Uses: map[*ast.Ident]types.Object{}}, types.Config{Error: func(error) {}}
		checked, _ := config.Check("runtime", fset, files, &info)
		downward := 0
		for name, object := range info.Uses {
			use, declaration := fset.Position(name.Pos()), fset.Position(object.Pos())
			from, to := partOf(use.Filename), partOf(declaration.Filename)
			switch {
			case object.Pkg() != checked || from == 0: // the host stands for Go's runtime, which calls all parts
			case from < to:
				t.Errorf("%s: %v uses %s, of %s", goos, use, name.Name, declaration.Filename)
			case from > to:
				downward++
			}
		}
		if downward < 500 {
			t.Errorf("%s: only %d names were followed to another part", goos, downward)
		}
	}
}
