// Package walk goes over the statements of each function, has each planned and its hooks
// made, and puts them in. It reshapes conditions, loops and switches where a hook has no place.
package walk

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"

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
}

// A Fault is an error that the type checker or the compiler found.
type Fault struct {
	token.Position
	Message string
}

// Watch rewrites each function of the file, and returns a message for each that it had to leave.
func (f *File) Watch() (unwatched []string) {
	directivesFrom := f.Facts.Syntax.Package
	for _, decl := range f.Facts.Syntax.Decls {
		skip := f.Facts.HasDirective(directivesFrom, decl.Pos(), "go:nosplit", "go:norace", "go:uintptrkeepalive", "go:cgo_unsafe_args")
		noInline := f.Facts.HasDirective(directivesFrom, decl.Pos(), "go:noinline")
		if directivesFrom = decl.End(); skip {
			continue
		}
		if why := f.watchDecl(decl, noInline); why != "" {
			name := "a function literal"
			if fn, ok := decl.(*ast.FuncDecl); ok {
				name = f.Facts.Info.Defs[fn.Name].(*types.Func).FullName()
			}
			unwatched = append(unwatched, fmt.Sprintf(
				"%s:%d: cannot watch the accesses of %s (%s); its synchronisation is still seen",
				f.Facts.Name, f.Facts.Fset.Position(decl.Pos()).Line, name, why))
		}
	}
	return unwatched
}

func (f *File) watchDecl(decl ast.Decl, noInline bool) (why string) {
	from, to := f.Facts.Fset.Position(decl.Pos()), f.Facts.Fset.Position(decl.End())
	for _, p := range f.Avoid {
		if filepath.Base(p.Filename) == filepath.Base(from.Filename) && from.Line <= p.Line && p.Line <= to.Line {
			return p.Message
		}
	}
	undo := f.Src.Checkpoint(decl)
	defer func() {
		if fault := recover(); fault != nil {
			undo()
			why = fmt.Sprint("internal error: ", fault)
		}
	}()
	// Innermost first, so that the text of each function holds those inside it.
	for _, fn := range slices.Backward(f.functions(decl, noInline)) {
		fn.rewrite()
	}
	return ""
}
