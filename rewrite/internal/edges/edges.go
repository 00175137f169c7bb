// Package edges adds the hooks that log synchronisation. It runs on every package, watched or not.
//
// Locks, wait groups and pools are logged where Go's own sources mark them for -race (marks.go), and
// libraries where theirs do (annotations.go). What has no marks is rewritten: package sync/atomic
// (atomic.go), functions without a body (opaque.go), and some system calls (io.go).
package edges

import (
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

// A Package rewrites the files of one package.
type Package struct {
	types    *types.Package
	standard bool
	counter  string
	marked   map[string]bool // the functions that got a hook for a mark

	annotations
	opaque map[types.Object]opaque
	rough  []string // the functions whose synchronisation is seen only roughly
}

// Unbuilt holds the files of a package that the compiler is not given.
type Unbuilt struct {
	Assembly [][]byte
	Race     [][]byte // Go files that a build with -race has in addition
}

// NewPackage starts on a package, of which about describes each file. Counter is the variable that the compiler takes for a coverage counter.
func NewPackage(about []*facts.File, unbuilt Unbuilt, counter string) *Package {
	p := &Package{counter: counter, marked: map[string]bool{}}
	if len(about) > 0 {
		p.types, p.standard = about[0].Types, about[0].Standard
	}
	if len(about) > 0 && !p.standard {
		p.findAnnotations(about, unbuilt.Race)
		p.findOpaque(about, unbuilt.Assembly)
	}
	return p
}

// Rewrite adds the hooks to one file. The stages that follow leave alone a statement that it has edited.
func (p *Package) Rewrite(about *facts.File, src *splice.Editor) error {
	f := &file{about, src, p}
	f.rewriteAtomics()
	f.shareIO()
	if !p.standard {
		f.rewriteOpaque()
		f.rewriteAnnotations()
	}
	err := f.rewriteMarks(p.marked)
	f.rewriteSockets()
	f.shareStreams()
	return err
}

// Check fails if, in all its files, a standard package lacked a mark that it must have.
func (p *Package) Check() error {
	if !p.standard {
		return nil
	}
	for _, name := range requiredMarks[p.types.Path()] {
		if !p.marked[name] {
			return fmt.Errorf("%s.%s does not mark its synchronisation as expected", p.types.Path(), name)
		}
	}
	return nil
}

// Warning tells the user of synchronisation that is seen only roughly, once all files are rewritten. It may be "".
func (p *Package) Warning() string {
	const most = 4
	functions := slices.Compact(slices.Sorted(slices.Values(p.rough)))
	if len(functions) == 0 {
		return ""
	} else if len(functions) > most {
		functions = append(functions[:most], fmt.Sprint(len(functions)-most, " more"))
	}
	return fmt.Sprintf("package %s synchronises in a way that cannot be seen, in %s; all such calls are taken to be ordered, "+
		"so races on what they guard are not reported", p.types.Path(), strings.Join(functions, ", "))
}

// HidesEdges reports whether the package's own accesses are ordered by means that are not logged, and so must not be watched.
func (p *Package) HidesEdges() bool { return p.standard && implementsSync(p.types.Path()) }

type file struct {
	facts *facts.File
	src   *splice.Editor
	pkg   *Package
}

// gate returns a statement that runs a term for the synchronisation at pos, in decl.
func (f *file) gate(decl *ast.FuncDecl, pos token.Pos, term string) string {
	gates := gatetext.Function{Src: f.src, Counter: f.pkg.counter, File: f.facts, Decl: decl, Node: decl, Visible: f.facts.Types.Name() == "main"}
	return gates.Edge(pos, term)
}

// edge returns a statement that logs an edge on the object that a pointer points to.
func (f *file) edge(decl *ast.FuncDecl, pos token.Pos, pointer string, kind int) string {
	return f.gate(decl, pos, edgeTerm(pointer, kind))
}

func edgeTerm(pointer string, kind int) string {
	return fmt.Sprintf("_rpt.Edge(_rpt.Pointer(%s), %d)", pointer, kind)
}

// declaredName returns "F" or "T.M".
func declaredName(decl *ast.FuncDecl) string {
	if decl.Recv != nil {
		for n := range ast.Preorder(decl.Recv.List[0].Type) {
			if name, ok := n.(*ast.Ident); ok {
				return name.Name + "." + decl.Name.Name
			}
		}
	}
	return decl.Name.Name
}

// functionsOf returns the functions that a file declares.
func functionsOf(file *ast.File) (list []*ast.FuncDecl) {
	for _, decl := range file.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok {
			list = append(list, fn)
		}
	}
	return list
}
