// Package walk goes over the statements of each function, has each planned and its hooks
// made, and puts them in. It reshapes conditions, loops and switches where a hook has no place.
package walk

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/gatetext"
	"github.com/rpt/rpt/rewrite/internal/splice"
)

// A File is a file whose accesses are to be watched.
type File struct {
	Facts   *facts.File
	Src     *splice.Editor
	Counter string // the variable that the compiler takes for a coverage counter
	Free    bool   // the package can have that variable, which makes hooks free to the inliner
	Sites   *gatetext.Sites
	Avoid   []Fault // lines whose functions must be left unwatched
	Skip    []Fault // lines whose statements must be

	NeedlessNosplit map[*ast.FuncDecl]bool // see [facts.NeedlessNosplit]
}

// A Fault is an error that the type checker or the compiler found.
type Fault struct {
	token.Position
	Message string
}

// Package watches the files of one package. It returns declarations that must come
// first in the first file, and a message for each part that it had to leave.
func Package(files []*File) (first, unwatched []string) {
	for _, f := range files {
		unwatched = append(unwatched, f.watchFunctions()...)
	}
	first, left := watchInitialisers(files)
	return first, append(unwatched, left...)
}

func (f *File) watchFunctions() (unwatched []string) {
	directivesFrom := f.Facts.Syntax.Package
	for _, decl := range f.Facts.Syntax.Decls {
		skip := f.Facts.HasDirective(directivesFrom, decl.Pos(), facts.Exempting...)
		if fn, _ := decl.(*ast.FuncDecl); f.NeedlessNosplit[fn] {
			f.dropNosplit(fn)
		} else if f.Facts.HasDirective(directivesFrom, decl.Pos(), "go:nosplit") {
			skip = true
		}
		noInline := f.Facts.HasDirective(directivesFrom, decl.Pos(), "go:noinline")
		if directivesFrom = decl.End(); !skip {
			unwatched = append(unwatched, f.watchDecl(decl, noInline)...)
		}
	}
	return unwatched
}

func (f *File) dropNosplit(fn *ast.FuncDecl) {
	for _, c := range fn.Doc.List {
		if verb, _, _ := strings.Cut(c.Text, " "); verb == "//go:nosplit" {
			f.Src.Set(c, "")
		}
	}
}

func (f *File) cannotWatch(n ast.Node, what, why string) string {
	return fmt.Sprintf("%s:%d: cannot watch the accesses of %s (%s); its synchronisation is still seen",
		f.Facts.Name, f.Facts.Fset.Position(n.Pos()).Line, what, why)
}

func (f *File) watchDecl(decl ast.Decl, noInline bool) (unwatched []string) {
	name := "a function literal"
	if fn, ok := decl.(*ast.FuncDecl); ok {
		name = fn.Name.Name
		if object, ok := f.Facts.Info.Defs[fn.Name].(*types.Func); ok {
			name = object.FullName()
		}
	}
	for _, fault := range f.Avoid {
		if f.holds(decl, fault) {
			return []string{f.cannotWatch(decl, name, fault.Message)}
		}
	}
	left := &leftOut{why: map[ast.Node]string{}}
	for _, fault := range f.Skip {
		for _, s := range f.statementsAt(decl, fault) {
			left.why[s] = cmp.Or(left.why[s], fault.Message, "an error")
		}
	}
	for why := f.attempt(decl, noInline, left); why != ""; why = f.attempt(decl, noInline, left) {
		if left.current == nil || left.has(left.current) {
			return []string{f.cannotWatch(decl, name, why)}
		}
		left.why[left.current], left.current = why, nil
	}
	for n := range ast.Preorder(decl) {
		if left.has(n) {
			unwatched = append(unwatched, f.cannotWatch(n, "a statement in "+name, left.why[n]))
		}
	}
	return unwatched
}

// attempt rewrites the functions in decl. If it fails, it changes nothing and says why.
func (f *File) attempt(decl ast.Decl, noInline bool, left *leftOut) (why string) {
	undo := f.Src.Checkpoint(decl)
	defer func() {
		if fault := recover(); fault != nil {
			undo()
			why = fmt.Sprint("internal error: ", fault)
		}
	}()
	// Innermost first, so that the text of each function holds those inside it.
	for _, fn := range slices.Backward(f.functions(decl, noInline, left)) {
		fn.rewrite()
	}
	return ""
}
