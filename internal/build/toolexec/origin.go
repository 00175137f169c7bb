package toolexec

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A package is of the standard library, of a dependency, or the user's own. The spelling of its path does not tell which.

// isOwn reports whether a package outside the standard library is the user's: the go command took it
// neither from the module cache, whose place it passes to its tools, nor from a vendor folder.
func isOwn(importPath, dir string) bool {
	if cache := os.Getenv("GOMODCACHE"); cache != "" {
		if inside, err := filepath.Rel(cache, dir); err == nil && filepath.IsLocal(inside) {
			return false
		}
	}
	return !isVendored(importPath, dir) && !isVendored(strings.TrimSuffix(importPath, "_test"), dir)
}

func isVendored(importPath, dir string) bool {
	root, ok := strings.CutSuffix(dir, filepath.FromSlash("/"+importPath))
	if !ok {
		return false
	}
	if filepath.Base(root) == "vendor" {
		return slices.Contains(vendorList(filepath.Dir(root)), importPath)
	}
	// Without modules, the go command puts the vendor folder in the import path.
	return os.Getenv("GO111MODULE") == "off" && strings.Contains("/"+importPath, "/vendor/")
}

// vendorList returns the lines in which the go command lists what is vendored in a module or workspace.
func vendorList(root string) []string {
	text, _ := os.ReadFile(filepath.Join(root, "vendor", "modules.txt")) // most have none
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
}

// standardPackages returns the import paths of the standard library, in order. It has more
// than the linked ones, since a program's runtime also serves the plugins that it loads.
func standardPackages(goroot string, linked []string) ([]string, error) {
	var paths []string
	source := os.DirFS(filepath.Join(goroot, "src"))
	err := fs.WalkDir(source, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case name == "cmd", entry.IsDir() && (entry.Name() == "testdata" || entry.Name()[0] == '_'):
			return fs.SkipDir
		case path.Ext(name) == ".go" && path.Dir(name) != ".":
			paths = append(paths, path.Dir(name))
		}
		return nil
	})
	for _, name := range linked {
		if strings.HasPrefix(name, "crypto/internal/fips140/") { // GOFIPS140 adds a snapshot, from outside GOROOT
			paths = append(paths, name)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths), err
}
