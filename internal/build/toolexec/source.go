package toolexec

import (
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
)

// sourceDir returns the folder of a package's source. Files from cgo or cover name it in a
// line directive. A file of an overlay may be anywhere, but -trimpath says what it stands for.
func (c *call) sourceDir() (dir string) {
	standsFor := map[string]string{}
	for rule := range strings.SplitSeq(c.value("trimpath"), ";") {
		from, to, _ := strings.Cut(rule, "=>")
		standsFor[from] = to
	}
	for _, path := range slices.Backward(c.files) {
		if base := filepath.Base(path); strings.HasPrefix(base, "_cgo_") || base == "covervars.go" {
			continue
		}
		fset := token.NewFileSet()
		if tree, err := parser.ParseFile(fset, absolute(path), nil, parser.PackageClauseOnly); err == nil {
			name := fset.Position(tree.Package).Filename
			if standsFor[name] == "" {
				return filepath.Dir(name)
			}
			dir = filepath.Dir(standsFor[name])
		}
	}
	return dir
}

// IsOwn reports whether a folder holds the user's own code, and not a dependency from the module cache or a vendor folder.
func IsOwn(dir string) bool {
	elements := strings.Split(filepath.ToSlash(dir), "/")
	return !slices.ContainsFunc(elements, func(name string) bool { return name == "vendor" || strings.Contains(name, "@v") })
}
