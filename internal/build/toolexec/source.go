package toolexec

import (
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
)

// sourceDir returns the folder of a package's source.
func (c *call) sourceDir() (dir string) {
	// The go command's -trimpath comes before any of the user's. It says what each file of an overlay
	// stands for. In a build with -trimpath, it first replaces the folder with an import path.
	standsFor := map[string]string{}
	if i := slices.Index(c.flags, "-trimpath"); i >= 0 && i+1 < len(c.flags) {
		for rule := range strings.SplitSeq(c.flags[i+1], ";") {
			from, to, _ := strings.Cut(rule, "=>")
			if len(standsFor) == 0 && to != "" && !filepath.IsAbs(to) {
				return from
			}
			standsFor[from] = to
		}
	}
	generated := filepath.Dir(c.value("importcfg"))
	for _, path := range slices.Backward(c.files) {
		name := absolute(path)
		switch base := filepath.Base(path); {
		case strings.HasPrefix(base, "_cgo_") || base == "covervars.go" || base == "_gomod_.go":
			continue
		case filepath.Dir(name) == generated: // cgo and cover name their source in a line directive
			fset := token.NewFileSet()
			if tree, err := parser.ParseFile(fset, name, nil, parser.PackageClauseOnly); err == nil {
				name = fset.Position(tree.Package).Filename
			}
		}
		if standsFor[name] == "" {
			return filepath.Dir(name)
		}
		dir = filepath.Dir(standsFor[name])
	}
	return dir
}
