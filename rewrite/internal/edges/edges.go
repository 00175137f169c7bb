// Package edges adds the hooks that log synchronisation. It runs on every package, watched or not.
//
// Locks, wait groups and pools are logged where Go's own sources mark them for -race (marks.go).
// Package sync/atomic has no such marks, so its uses are rewritten (atomic.go).
package edges

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/gatetext"
	"github.com/rpt/rpt/rewrite/internal/splice"
)

// A Package rewrites the files of one package.
type Package struct {
	types    *types.Package
	standard bool
	counter  string
	marked   map[string]bool // the functions that got a hook for a mark
}

// NewPackage starts on a package. Counter is the variable that the compiler takes for a coverage counter.
func NewPackage(pkg *types.Package, standard bool, counter string) *Package {
	return &Package{pkg, standard, counter, map[string]bool{}}
}

// Rewrite adds the hooks to one file. The stages that follow leave alone a statement that it has edited.
func (p *Package) Rewrite(about *facts.File, src *splice.Editor) error {
	f := &file{about, src, p.counter}
	f.rewriteAtomics()
	return f.rewriteMarks(p.marked)
}

// Check fails if, in all its files, a standard package lacked a mark that it must have.
func (p *Package) Check() error {
	for _, name := range requiredMarks[p.types.Path()] {
		if p.standard && !p.marked[name] {
			return fmt.Errorf("%s.%s does not mark its synchronisation as expected", p.types.Path(), name)
		}
	}
	return nil
}

// HidesEdges reports whether the package's own accesses are ordered by means that are not logged, and so must not be watched.
func (p *Package) HidesEdges() bool { return p.standard && implementsSync(p.types.Path()) }

type file struct {
	facts   *facts.File
	src     *splice.Editor
	counter string
}

// gate returns a statement that runs a term for the synchronisation at pos, in decl.
func (f *file) gate(decl *ast.FuncDecl, pos token.Pos, term string) string {
	gates := gatetext.Function{Src: f.src, Counter: f.counter, File: f.facts, Decl: decl, Node: decl}
	return gates.Edge(pos, term)
}
