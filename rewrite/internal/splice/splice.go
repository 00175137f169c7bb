// Package splice edits Go source by replacing the text of nodes, and keeps every
// piece of the original at its own file and line.
//
// The strings that an Editor returns hold references to the source, not copies.
// They can be joined with new code, which must hold no newline, and moved or
// repeated freely. [Editor.Bytes] resolves them and adds line directives.
package splice

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/token"
	"path/filepath"
	"strconv"
	"strings"
)

// Go source holds no NUL, so that can delimit a reference.
const mark = "\x00"

// An Editor edits one file.
type Editor struct {
	file   *token.File
	root   *ast.File
	path   string
	source []byte
	edits  map[ast.Node]string
	late   []func() string
	others []token.Position // in other files
	tail   []string
	prefix string
	names  int
}

// New returns an editor of root, which was parsed from source. The result will claim to be path.
func New(fset *token.FileSet, root *ast.File, path string, source []byte) *Editor {
	return &Editor{file: fset.File(root.FileStart), root: root, path: path, source: source, edits: map[ast.Node]string{}, prefix: Prefix}
}

// Prefix starts every name that new code declares.
const Prefix = "_rpt"

// SetPrefix has another prefix written in place of [Prefix], for a program that uses that one.
func (e *Editor) SetPrefix(prefix string) { e.prefix = prefix }

// Verbatim keeps text that comes from the program safe from SetPrefix.
func (e *Editor) Verbatim(text string) string {
	if !strings.Contains(text, Prefix) {
		return text
	}
	return strings.ReplaceAll(text, Prefix, Prefix[:1]+e.Later(func() string { return "" })+Prefix[1:])
}

// NewName returns a name for a temporary or a label.
func (e *Editor) NewName() string {
	e.names++
	return Prefix + strconv.Itoa(e.names)
}

// Set replaces the text of n.
func (e *Editor) Set(n ast.Node, text string) { e.edits[n] = text }

// Edited reports whether the text of n itself was replaced.
func (e *Editor) Edited(n ast.Node) bool {
	_, ok := e.edits[n]
	return ok
}

// Changed reports whether there is any edit.
func (e *Editor) Changed() bool { return len(e.edits)+len(e.tail) > 0 }

// Append adds declarations at the end of the file.
func (e *Editor) Append(text string) { e.tail = append(e.tail, text) }

// Checkpoint returns a function that undoes later edits within n.
func (e *Editor) Checkpoint(n ast.Node) (undo func()) {
	saved := map[ast.Node]string{}
	for n := range ast.Preorder(n) {
		if text, ok := e.edits[n]; ok {
			saved[n] = text
		}
	}
	return func() {
		for n := range ast.Preorder(n) {
			if text, ok := saved[n]; ok {
				e.edits[n] = text
			} else {
				delete(e.edits, n)
			}
		}
	}
}

// Text returns the text of n, with the edits made so far.
func (e *Editor) Text(n ast.Node) string {
	if text, ok := e.edits[n]; ok {
		return text
	}
	return e.Between(n, n.Pos(), n.End())
}

// Between returns a part of n's text, with the edits made so far to the nodes inside that part.
func (e *Editor) Between(n ast.Node, from, to token.Pos) string {
	var text strings.Builder
	ast.Inspect(n, func(child ast.Node) bool {
		if child == nil || child == n {
			return true
		}
		if _, signature := child.(*ast.FuncType); !signature && (child.End() <= from || child.Pos() >= to) {
			return false
		}
		edit, ok := e.edits[child]
		if ok && from <= child.Pos() && child.End() <= to {
			text.WriteString(e.Original(from, child.Pos()) + edit)
			from = child.End()
			return false
		}
		return true
	})
	return text.String() + e.Original(from, to)
}

// Original returns source text, without edits.
func (e *Editor) Original(from, to token.Pos) string {
	return mark + strconv.Itoa(e.file.Offset(from)) + "," + strconv.Itoa(e.file.Offset(to)) + mark
}

// At gives the new code that follows it the line of pos.
func (e *Editor) At(pos token.Pos) string { return e.Original(pos, pos) }

// AtOther is [Editor.At] for a position in the file of another editor.
func (e *Editor) AtOther(other *Editor, pos token.Pos) string {
	p := other.file.Position(pos)
	if p.Filename == other.file.Name() {
		p.Filename = other.path
	}
	e.others = append(e.others, p)
	return mark + "@" + strconv.Itoa(len(e.others)-1) + mark
}

// Later stands for text that is not known until the file is complete.
func (e *Editor) Later(text func() string) string {
	e.late = append(e.late, text)
	return mark + strconv.Itoa(len(e.late)-1) + mark
}

// Import adds imports, given as `name "path"`.
func (e *Editor) Import(specs ...string) {
	e.Set(e.root.Name, e.Text(e.root.Name)+"; import ("+strings.Join(specs, "; ")+")")
}

// Prepend adds declarations before the file's own. It must follow any call of Import.
func (e *Editor) Prepend(text string) {
	var last ast.Node = e.root.Name
	for _, decl := range e.root.Decls {
		if d, ok := decl.(*ast.GenDecl); ok && d.Tok == token.IMPORT {
			last = d
		}
	}
	e.Set(last, e.Text(last)+"; "+text)
}

// Bytes returns the edited file.
func (e *Editor) Bytes() []byte {
	start := e.root.FileStart
	if bytes.HasPrefix(e.source, []byte("\ufeff")) {
		start += token.Pos(len("\ufeff"))
	}
	w := writer{Editor: e, at: token.Position{Filename: e.file.Name(), Line: 1}}
	fmt.Fprintf(&w.out, "//line %s:1:1\n", e.path)
	w.write(e.Between(e.root, start, e.root.FileEnd))
	for _, text := range e.tail {
		w.out.WriteByte('\n')
		w.at.Line++
		w.write(text)
	}
	w.out.WriteByte('\n')
	return w.out.Bytes()
}

// Resolve returns the source that some text stands for.
func (e *Editor) Resolve(text string) []byte {
	w := writer{Editor: e}
	w.write(text)
	return w.out.Bytes()
}

// Same reports whether two texts stand for the same source, wherever their pieces come from.
func (e *Editor) Same(a, b string) bool {
	bare := func(text string) []byte {
		w := writer{Editor: e, bare: true}
		w.write(text)
		return w.out.Bytes()
	}
	return bytes.Equal(bare(a), bare(b))
}

type writer struct {
	*Editor
	bare bool // write no line directives
	out  bytes.Buffer
	at   token.Position // what the compiler takes the end of out to be
}

func (w *writer) write(text string) {
	for i, part := range strings.Split(text, mark) {
		if i%2 == 0 {
			w.out.WriteString(strings.ReplaceAll(part, Prefix, w.prefix))
			continue
		}
		if index, ok := strings.CutPrefix(part, "@"); ok {
			i, _ := strconv.Atoi(index)
			w.moveTo(w.others[i])
			w.at = w.others[i]
			continue
		}
		first, second, isSource := strings.Cut(part, ",")
		from, _ := strconv.Atoi(first)
		if !isSource {
			w.write(w.late[from]())
			continue
		}
		to, _ := strconv.Atoi(second)
		w.moveTo(w.position(from))
		w.out.Write(w.source[from:to])
		w.at = w.position(to)
	}
}

func (w *writer) position(offset int) token.Position {
	p := w.file.Position(w.file.Pos(offset))
	if offset == len(w.source) && bytes.HasSuffix(w.source, []byte("\n")) {
		p.Line++ // go/token counts no line after the last newline
	}
	return p
}

func (w *writer) moveTo(p token.Position) {
	if w.bare || p.Filename == w.at.Filename && p.Line == w.at.Line {
		return
	}
	var name string // empty keeps the file
	if p.Filename != w.at.Filename {
		if name = p.Filename; name == w.file.Name() {
			name = w.path
		}
	}
	// Export data has the true column of each directive and of what follows it. -trimpath
	// cannot trim those, so they may not depend on the length of a folder's name.
	const longestPath = 4096
	if filepath.IsAbs(name) {
		w.out.WriteString(strings.Repeat(" ", max(longestPath-len(name), 0)))
	}
	fmt.Fprintf(&w.out, " /*line %s:%d:%d*/", name, p.Line, max(p.Column, 1))
}
