package facts

import (
	"go/ast"
	"go/types"
)

// A function that builds a slice by appending to a local variable has its first elements
// on the stack, provided that the compiler knows every use of the variable. Taking an
// element's address is not a use that it knows. So a hook passes such a slice to a
// function to get the address, and skips it if nothing can see it before it is returned.

type sliceUse int

const (
	foreignSlice sliceUse = iota
	builtSlice            // it is appended to in place
	ownSlice              // and only this function has its elements
)

func (d *Decl) findSliceUses(decl ast.Decl) map[*types.Var]sliceUse {
	uses := map[*types.Var]sliceUse{}
	private := map[ast.Expr]bool{} // uses that give the elements to nobody
	lost := map[*types.Var]bool{}
	assign := func(lhs, rhs ast.Expr) {
		v := d.Variable(lhs)
		call, _ := ast.Unparen(rhs).(*ast.CallExpr)
		slice, _ := ast.Unparen(rhs).(*ast.SliceExpr)
		switch private[lhs] = true; {
		case call != nil && d.Builtin(call) == "append" && v != nil && d.Variable(call.Args[0]) == v:
			uses[v], private[call.Args[0]] = builtSlice, true
		case slice != nil && d.Variable(slice.X) == v:
			private[slice.X] = true
		case call != nil && d.Builtin(call) == "make", Is[*ast.CompositeLit](rhs), rhs != nil && d.IsInert(rhs):
		default:
			lost[v] = true
		}
	}
	for n := range ast.Preorder(decl) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			for i, lhs := range n.Lhs {
				assign(lhs, n.Rhs[min(i, len(n.Rhs)-1)])
			}
		case *ast.ValueSpec:
			for i, name := range n.Names {
				if private[name] = true; len(n.Values) > 0 {
					assign(name, n.Values[min(i, len(n.Values)-1)])
				}
			}
		case *ast.IndexExpr:
			private[n.X] = true
		case *ast.RangeStmt:
			private[n.X] = true
		case *ast.ReturnStmt:
			for _, e := range n.Results {
				private[e] = true
			}
		case *ast.CallExpr:
			if name := d.Builtin(n); name == "len" || name == "cap" {
				private[n.Args[0]] = true
			}
		case *ast.Ident:
			if v := d.Variable(n); v != nil && !private[n] && (d.Info.Defs[n] == nil || v.Kind() != types.ResultVar) {
				lost[v] = true
			}
		}
		if addressed := d.AddressTaken(n); addressed != nil {
			lost[d.sliceOf(addressed)] = true
		}
	}
	for v := range uses {
		switch l := d.locals[v]; {
		case l == nil || l.addressed || len(l.captures) > 0:
			delete(uses, v)
		case !lost[v]:
			uses[v] = ownSlice
		}
	}
	return uses
}

// sliceOf returns the variable of the slice that e is within an element of, or nil.
func (f *File) sliceOf(e ast.Expr) *types.Var {
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		return f.sliceOf(e.X)
	case *ast.IndexExpr:
		if v := f.Variable(e.X); v != nil {
			return v
		}
		return f.sliceOf(e.X)
	}
	return nil
}

// IsOwnSlice reports whether e is a slice whose elements only this function has.
func (d *Decl) IsOwnSlice(e ast.Expr) bool { return d.slices[d.Variable(e)] == ownSlice }

// IsBuiltSlice reports whether e is a slice that is appended to in place, and whose elements others may have.
func (d *Decl) IsBuiltSlice(e ast.Expr) bool { return d.slices[d.Variable(e)] == builtSlice }

// IsAppendedTo reports whether v is a slice of either kind.
func (d *Decl) IsAppendedTo(v *types.Var) bool { return d.slices[v] != foreignSlice }
