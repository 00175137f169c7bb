package toolexec

import (
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
)

// pathRules returns the go command's -trimpath, which comes before any of the user's. That says what each file
// of an overlay stands for. In a build with -trimpath, it first replaces the package's folder with an import path.
func (c *call) pathRules() []string {
	if i := slices.Index(c.flags, "-trimpath"); i >= 0 && i+1 < len(c.flags) {
		return strings.Split(c.flags[i+1], ";")
	}
	return []string{""}
}

// hasNoSource reports whether one of the go command's tools made a file from nothing of the user's.
func hasNoSource(path string) bool {
	base := filepath.Base(path)
	return strings.HasPrefix(base, "_cgo_") || base == "covervars.go" || base == "_gomod_.go"
}

// sourceOf returns the file of the package that one of the call's stands for.
func (c *call) sourceOf(path string) string {
	path = absolute(path)
	if filepath.Dir(path) == c.actionDir() { // cgo and cover name their source in a line directive
		fset := token.NewFileSet()
		if tree, err := parser.ParseFile(fset, path, nil, parser.PackageClauseOnly); err == nil {
			path = fset.Position(tree.Package).Filename
		}
	}
	for _, rule := range c.pathRules() {
		if to, ok := strings.CutPrefix(rule, path+"=>"); ok {
			return to
		}
	}
	return path
}

// sourceDir returns the folder of a package's source.
func (c *call) sourceDir() string {
	if c.outer.SourceDir != "" {
		return c.outer.SourceDir
	}
	if from, to, _ := strings.Cut(c.pathRules()[0], "=>"); to != "" && !filepath.IsAbs(to) {
		return from
	}
	for _, path := range slices.Backward(c.files) {
		if !hasNoSource(path) {
			return filepath.Dir(c.sourceOf(path))
		}
	}
	return ""
}
