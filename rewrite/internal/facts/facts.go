// Package facts answers questions about the source: its types, its expressions, and which
// variables another goroutine could reach. It is the first stage, and edits nothing.
package facts

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A File is one type-checked source file. All the maps of Info that the rewrite uses are filled.
type File struct {
	Fset     *token.FileSet
	Types    *types.Package
	Info     *types.Info
	Sizes    types.Sizes
	Standard bool // it is in the standard library

	Name   string // without its folder
	Syntax *ast.File

	// Wrapped is the package's [WrappedMethods].
	Wrapped map[string]bool
	// Bound is the package's [Bindings].
	Bound map[*types.Var][]Binding
	// Writes is the package's, if its accesses are to have labels.
	Writes *Writes
	// HidesAccesses says that the package has a function that is marked go:norace.
	HidesAccesses bool

	// CounterPrefix starts the names of the package's coverage counters, if it has any.
	CounterPrefix string
}

// A Decl adds what is known of the local variables of one top-level declaration.
type Decl struct {
	*File
	locals sharing
	slices map[*types.Var]sliceUse
}

// Decl analyses a declaration.
func (f *File) Decl(decl ast.Decl) *Decl {
	d := &Decl{File: f, locals: f.findSharing(decl)}
	d.slices = d.findSliceUses(decl)
	return d
}

// HasDirective reports whether a comment between two positions is one of the named directives.
func (f *File) HasDirective(from, to token.Pos, names ...string) bool {
	first, _ := slices.BinarySearchFunc(f.Syntax.Comments, from, func(g *ast.CommentGroup, pos token.Pos) int {
		return int(g.Pos() - pos)
	})
	for _, group := range f.Syntax.Comments[first:] {
		if group.Pos() > to {
			break
		}
		for _, c := range group.List {
			if verb, _, _ := strings.Cut(c.Text[2:], " "); slices.Contains(names, verb) {
				return true
			}
		}
	}
	return false
}
