package rewrite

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

func (d *declaration) findSliceUses(decl ast.Decl) map[*types.Var]sliceUse {
	uses := map[*types.Var]sliceUse{}
	private := map[ast.Expr]bool{} // uses that give the elements to nobody
	lost := map[*types.Var]bool{}
	assign := func(lhs, rhs ast.Expr) {
		v := d.variable(lhs)
		call, _ := ast.Unparen(rhs).(*ast.CallExpr)
		slice, _ := ast.Unparen(rhs).(*ast.SliceExpr)
		switch private[lhs] = true; {
		case call != nil && d.builtin(call) == "append" && v != nil && d.variable(call.Args[0]) == v:
			uses[v], private[call.Args[0]] = builtSlice, true
		case slice != nil && d.variable(slice.X) == v:
			private[slice.X] = true
		case call != nil && d.builtin(call) == "make", is[*ast.CompositeLit](rhs), rhs != nil && d.isInert(rhs):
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
			if name := d.builtin(n); name == "len" || name == "cap" {
				private[n.Args[0]] = true
			}
		case *ast.Ident:
			if v := d.variable(n); v != nil && !private[n] && (d.Info.Defs[n] == nil || v.Kind() != types.ResultVar) {
				lost[v] = true
			}
		}
		if addressed := d.addressTaken(n); addressed != nil {
			lost[d.sliceOf(addressed)] = true
		}
	}
	for v := range uses {
		switch l := d.sharing[v]; {
		case l == nil || l.addressed || len(l.captures) > 0:
			delete(uses, v)
		case !lost[v]:
			uses[v] = ownSlice
		}
	}
	return uses
}

// sliceOf returns the variable of the slice that e is within an element of, or nil.
func (f *file) sliceOf(e ast.Expr) *types.Var {
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		return f.sliceOf(e.X)
	case *ast.IndexExpr:
		if v := f.variable(e.X); v != nil {
			return v
		}
		return f.sliceOf(e.X)
	}
	return nil
}

func (p *plan) isOwnSlice(e ast.Expr) bool { return p.slices[p.variable(e)] == ownSlice }

// sliceData returns the text of a pointer to the elements of a slice.
func (p *plan) sliceData(slice ast.Expr) string {
	if p.slices[p.variable(slice)] == builtSlice {
		return p.elementAddress(slice, "0")
	}
	return "_rpt.Pointer(_rptU.SliceData(" + p.Text(slice) + "))"
}

// elementAddress returns the text of a pointer to one element of a slice.
func (p *plan) elementAddress(slice ast.Expr, index string) string {
	if p.slices[p.variable(slice)] == builtSlice {
		return "_rpt.Element(" + p.Text(slice) + ", _rpt.Int(" + index + "))"
	}
	return "&(" + p.Text(slice) + ")[" + index + "]"
}
