package sourcetree

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

// holdsDependencies reports whether the go command keeps a folder as a vendor folder or a module cache.
func holdsDependencies(tree fs.FS, dir string) bool {
	has := func(name string) bool {
		_, err := fs.Stat(tree, path.Join(dir, name))
		return err == nil
	}
	return path.Base(dir) == "vendor" && has("modules.txt") || has("cache/download")
}

// amongDependencies reports whether a file of the tree lies below such a folder.
func (t *Tree) amongDependencies(name string) bool {
	for dir := path.Dir(name); dir != "." && dir != "/"; dir = path.Dir(dir) {
		if holdsDependencies(t.root.FS(), dir) {
			return true
		}
	}
	return false
}

var (
	moduleVersion   = regexp.MustCompile(`@v\d+\.\d+\.\d+[^/]*`)
	publishedModule = regexp.MustCompile(`/[\w-]+(\.[\w-]+)+(/[^@]+)?@v`)
)

// isDependency reports whether a frame's file is where the go command keeps a dependency, given the import path in
// the name of its function. A checkout may lie below a folder named vendor, or have a version in its own name.
func (t *Tree) isDependency(importPath, file string) bool {
	if rest, inside := strings.CutPrefix(file, t.dir+"/"); inside {
		return t.amongDependencies(rest)
	}
	// The module cache writes a capital as ! and the small letter.
	dir, wanted := "/"+strings.ToLower(strings.ReplaceAll(path.Dir(file), "!", "")), "/"+strings.ToLower(importPath)
	bare := moduleVersion.ReplaceAllString(dir, "")
	ours := slices.ContainsFunc(t.modules(), func(m module) bool { return strings.HasPrefix(importPath+"/", m.path+"/") })
	switch {
	case importPath == "main": // which says nothing of the module, but a cached one has its whole path before the version
		return bare != dir && publishedModule.MatchString(dir)
	case ours: // unless it is a published version of it
		return bare != dir && strings.HasSuffix(bare, wanted) && strings.Contains(importPath, ".")
	}
	return bare != dir || strings.HasSuffix(dir, "/vendor"+wanted)
}
