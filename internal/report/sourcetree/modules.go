package sourcetree

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Repository returns the root of the Git checkout that holds the present folder, or else that folder.
func Repository() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, ".git")); err == nil {
			return dir
		}
	}
	return "."
}

// A module is one of those in a tree.
type module struct{ path, dir string }

// maxEntries ends the search for modules in a tree that is no checkout, such as a home folder.
const maxEntries = 500_000

var moduleLine = regexp.MustCompile(`(?m)^\s*module\s+"?([^\s"]+)`)

// findModules returns the modules in a tree, the longest path first.
func findModules(tree fs.FS) (modules []module) {
	entries := 0
	_ = fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error { // a folder that cannot be read has none
		switch entries++; {
		case entries > maxEntries:
			return fs.SkipAll
		case err != nil || name == ".":
		case entry.IsDir() && (entry.Name()[0] == '.' || entry.Name() == "node_modules" || holdsDependencies(tree, name)):
			return fs.SkipDir
		case entry.Name() == "go.mod" && entry.Type().IsRegular():
			text, _ := fs.ReadFile(tree, name)
			if m := moduleLine.FindSubmatch(text); m != nil {
				modules = append(modules, module{string(m[1]), path.Dir(name)})
			}
		}
		return nil
	})
	slices.SortStableFunc(modules, func(a, b module) int { return cmp.Compare(len(b.path), len(a.path)) })
	return modules
}

// holds returns the rest of a name that starts with m's path, and perhaps a version.
func (m module) holds(name string) (rest string, ok bool) {
	if rest, ok = strings.CutPrefix(name, m.path); !ok {
		return "", false
	}
	version, rest, ok := strings.Cut(rest, "/")
	return rest, ok && (version == "" || strings.HasPrefix(version, "@v"))
}
