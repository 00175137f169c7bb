// Package sourcetree finds the files of a report's frames in a checkout, wherever the program was built.
//
// Logs are not trusted to name files: only Go files inside the checkout are opened.
package sourcetree

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/report/schema"
)

// A Tree is a checkout. A nil Tree has no files.
type Tree struct {
	root  *os.Root
	files map[string]*file // by path in the tree; nil for one that cannot be read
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
	return &Tree{root: root, files: map[string]*file{}}, nil
}

// Close releases the tree's folder.
func (t *Tree) Close() error { return t.root.Close() }

// Path returns where the tree has f's file: the longest tail of f.File that declares f's function.
func (t *Tree) Path(f schema.Frame) (string, bool) {
	path := strings.ReplaceAll(f.File, `\`, "/")
	// "@v" marks the module cache, whose files only look like the checkout's.
	if t == nil || f.Std || !strings.HasSuffix(path, ".go") || strings.Contains(path, "@v") {
		return "", false
	}
	for more := true; more; _, path, more = strings.Cut(path, "/") {
		if src := t.load(path); src != nil && slices.ContainsFunc(src.functions, func(fn function) bool { return fn.ran(f) }) {
			return path, true
		}
	}
	return "", false
}

// Excerpt returns f's line with up to margin lines on each side. It returns nothing if the line is no
// longer in f's function, since the source has then changed since the build.
func (t *Tree) Excerpt(f schema.Frame, margin int) []Line {
	path, ok := t.Path(f)
	if !ok {
		return nil
	}
	src := t.files[path]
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

func (t *Tree) load(path string) *file {
	if src, ok := t.files[path]; ok {
		return src
	}
	if info, err := t.root.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	t.files[path] = nil
	text, err := t.root.ReadFile(path)
	if err != nil {
		return nil
	}
	positions := token.NewFileSet()
	syntax, err := parser.ParseFile(positions, path, text, parser.SkipObjectResolution)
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
	t.files[path] = src
	return src
}
