// Package sourcetree finds the files of a report's frames in a checkout, wherever the program was built.
//
// Logs are not trusted to name files: only Go files inside the checkout are opened.
package sourcetree

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rpt/rpt/internal/linked/symbol"
	"github.com/rpt/rpt/internal/report/schema"
)

// A Tree is a checkout. A nil Tree has no files.
type Tree struct {
	root  *os.Root
	dir   string           // absolute, with slashes
	files map[string]*file // by path in the tree; nil for one that cannot be read

	modules func() []module
	paths   map[[2]string]string // by function and file; empty for one that is not here
}

type file struct {
	lines     []string
	functions []function
}

// A function is a top-level function, or a declaration whose closures the compiler names after init.
type function struct {
	name        string
	first, last int
}

// A Line is one line of source.
type Line struct {
	Number int
	Text   string
}

// Open returns the tree below dir.
func Open(dir string) (*Tree, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	t := &Tree{root: root, dir: filepath.ToSlash(dir), files: map[string]*file{}, paths: map[[2]string]string{}}
	t.modules = sync.OnceValue(func() []module { return findModules(root.FS()) })
	return t, nil
}

// Close releases the tree's folder.
func (t *Tree) Close() error { return t.root.Close() }

// Path returns where the tree has f's file, which must declare f's function.
func (t *Tree) Path(f schema.Frame) (string, bool) {
	if t == nil || f.Std || !strings.HasSuffix(f.File, ".go") {
		return "", false
	}
	key := [2]string{f.Function, f.File}
	found, ok := t.paths[key]
	if !ok {
		for _, name := range t.candidates(f) {
			if src := t.load(name); src != nil && slices.ContainsFunc(src.functions, func(fn function) bool { return fn.ran(f) }) {
				if !t.amongDependencies(name) {
					found = name
				}
				break
			}
		}
		t.paths[key] = found
	}
	return found, found != ""
}

// candidates returns where f's file may be, the likeliest first.
func (t *Tree) candidates(f schema.Frame) (names []string) {
	file := strings.ReplaceAll(f.File, `\`, "/")
	// With -trimpath, a file's name is its package's path, with a version unless that is in a main module.
	for _, m := range t.modules() {
		if rest, ok := m.holds(file); ok {
			names = append(names, path.Join(m.dir, rest))
		}
	}
	importPath, _ := symbol.Split(f.Function)
	importPath = strings.ReplaceAll(strings.TrimSuffix(importPath, "_test"), "%2e", ".")
	if t.isDependency(importPath, file) { // whose files only look like the checkout's
		return names
	}
	for _, m := range t.modules() {
		if rest, ok := m.holds(importPath + "/" + path.Base(file)); ok && strings.HasSuffix(file, "/"+rest) {
			names = append(names, path.Join(m.dir, rest))
		}
	}
	for more := true; more; _, file, more = strings.Cut(file, "/") {
		names = append(names, file)
		// A module may have been built apart from the rest, as in a container.
		for _, m := range t.modules() {
			names = append(names, path.Join(m.dir, file))
		}
	}
	return names
}

// Excerpt returns f's line with up to margin lines on each side. It returns nothing if the line is no
// longer in f's function, since the source has then changed since the build.
func (t *Tree) Excerpt(f schema.Frame, margin int) []Line {
	name, ok := t.Path(f)
	if !ok {
		return nil
	}
	src := t.files[name]
	if !slices.ContainsFunc(src.functions, func(fn function) bool { return fn.ran(f) && fn.first <= f.Line && f.Line <= fn.last }) {
		return nil
	}
	var lines []Line
	for n := max(f.Line-margin, 1); n <= min(f.Line+margin, len(src.lines)); n++ {
		lines = append(lines, Line{n, strings.TrimRight(src.lines[n-1], "\r")})
	}
	return lines
}

// ran reports whether f is a frame of fn or of a closure in it, as in "shop.(*T).add.func1".
func (fn function) ran(f schema.Frame) bool {
	names := strings.FieldsFunc(f.Function, func(r rune) bool { return strings.ContainsRune(".[-", r) })
	return len(names) > 1 && slices.Contains(names[1:], fn.name)
}

func (t *Tree) load(name string) *file {
	if src, ok := t.files[name]; ok {
		return src
	}
	if info, err := t.root.Stat(name); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	t.files[name] = nil
	text, err := t.root.ReadFile(name)
	if err != nil {
		return nil
	}
	positions := token.NewFileSet()
	syntax, err := parser.ParseFile(positions, name, text, parser.SkipObjectResolution)
	if err != nil {
		return nil
	}
	src := &file{lines: strings.Split(strings.TrimSuffix(string(text), "\n"), "\n")}
	for _, decl := range syntax.Decls {
		fn := function{"init", positions.PositionFor(decl.Pos(), false).Line, positions.PositionFor(decl.End(), false).Line}
		if decl, ok := decl.(*ast.FuncDecl); ok {
			fn.name = decl.Name.Name
		}
		src.functions = append(src.functions, fn)
	}
	t.files[name] = src
	return src
}
