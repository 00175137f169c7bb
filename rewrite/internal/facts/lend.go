package facts

import (
	"go/ast"
	"go/types"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// The standard library has no sites, so aiming learns of an access in there from the operand that is lent to it. Like all labels, that is a guess.

// findLent returns the operands that a package lends, with their flags.
func findLent(files []*File) map[ast.Expr]protocol.Label {
	lent := map[ast.Expr]protocol.Label{}
	sent, closed := map[uint16][]ast.Expr{}, map[uint16][]ast.Expr{}
	for _, f := range files {
		note := func(uses map[uint16][]ast.Expr, channel ast.Expr) {
			field := f.Label(channel, false).Field()
			uses[field] = append(uses[field], ast.Unparen(channel))
		}
		for n := range ast.Preorder(f.Syntax) {
			switch n := n.(type) {
			case *ast.SelectorExpr:
				if f.lends(n) {
					lent[ast.Unparen(n.X)] = protocol.Lent | protocol.Changed
				}
			case *ast.SendStmt:
				note(sent, n.Chan)
			case *ast.CallExpr:
				if f.Builtin(n) == "close" {
					note(closed, n.Args[0])
				}
			}
		}
	}
	// A close races with a send, and with nothing else.
	for field, closes := range closed {
		if len(sent[field]) == 0 {
			continue
		}
		for _, e := range sent[field] {
			lent[e] = protocol.Lent
		}
		for _, e := range closes {
			lent[e] = protocol.Lent | protocol.Changed
		}
	}
	return lent
}

// lends reports whether e selects a method of a pointer to one of the standard library's structs that cannot synchronise.
// If the operand is the struct itself, it must be meant to be shared: lending it costs a hook of its own.
func (f *File) lends(e *ast.SelectorExpr) bool {
	sel := f.Info.Selections[e]
	if sel == nil || sel.Kind() != types.MethodVal {
		return false
	}
	receiver := Pointee(sel.Recv())
	if receiver == nil && HasPointerReceiver(sel) && f.isSharedPart(e.X) {
		receiver = sel.Recv()
	}
	t, _ := types.Unalias(receiver).(*types.Named)
	if t == nil || t.Obj().Pkg() == nil || t.Obj().Pkg() == f.Types || !Is[*types.Struct](t.Underlying()) {
		return false
	}
	first, _, _ := strings.Cut(t.Obj().Pkg().Path(), "/")
	return !strings.Contains(first, ".") && first != "os" && first != "time" && !synchronises(t, 3)
}

// isSharedPart reports whether e is a global, or a field of a struct that synchronises.
func (f *File) isSharedPart(e ast.Expr) bool {
	root, path := f.pathOf(e)
	v := f.Variable(root)
	return len(path) > 0 && synchronises(path[0].owner, 2) || v != nil && isGlobal(v)
}
