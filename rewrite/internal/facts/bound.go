package facts

import (
	"go/ast"
	"go/types"
	"path"
	"slices"
	"strings"
)

// A Binding is a method value of an interface, such as x.Run.
type Binding struct {
	Method types.Object
	Symbol string // of the function that the compiler makes for it
}

// Bindings returns the method values of interfaces that a package gives straight to each variable, field and parameter.
func Bindings(files []*File) map[*types.Var][]Binding {
	bound := map[*types.Var][]Binding{}
	for _, f := range files {
		for n := range ast.Preorder(f.Syntax) {
			f.eachTransfer(n, func(target types.Object, value ast.Expr) {
				v, _ := target.(*types.Var)
				if b := f.bindingOf(value); v != nil && b.Method != nil && !slices.Contains(bound[v.Origin()], b) {
					bound[v.Origin()] = append(bound[v.Origin()], b)
				}
			})
		}
	}
	return bound
}

// eachTransfer calls give for each value that n itself gives to something with a name. The target may be nil.
func (f *File) eachTransfer(n ast.Node, give func(target types.Object, value ast.Expr)) {
	named := func(e ast.Expr) types.Object {
		name, _ := ast.Unparen(e).(*ast.Ident)
		if s, ok := ast.Unparen(e).(*ast.SelectorExpr); ok {
			name = s.Sel
		}
		return f.Info.ObjectOf(name)
	}
	switch n := n.(type) {
	case *ast.AssignStmt:
		for i, value := range n.Rhs {
			give(named(n.Lhs[i]), value)
		}
	case *ast.ValueSpec:
		for i, value := range n.Values {
			give(named(n.Names[i]), value)
		}
	case *ast.KeyValueExpr:
		give(named(n.Key), n.Value)
	case *ast.CallExpr:
		if callee, ok := f.Callee(n).(*types.Func); ok {
			params := callee.Signature().Params()
			for i := range min(len(n.Args), params.Len()) {
				give(params.At(i), n.Args[i])
			}
		}
	}
}

// bindingOf returns the binding that e makes, if any. The linker's name for it is known only for a plain type of package level.
func (f *File) bindingOf(e ast.Expr) Binding {
	selector, _ := ast.Unparen(e).(*ast.SelectorExpr)
	sel := f.Info.Selections[selector]
	if sel == nil || sel.Kind() != types.MethodVal || !IsInterface(sel.Recv()) || !f.MayBeWrapped(sel.Obj()) {
		return Binding{}
	}
	t, _ := types.Unalias(sel.Recv()).(*types.Named)
	if t == nil || t.TypeArgs().Len() > 0 || t.Obj().Pkg() == nil || t.Obj().Parent() != t.Obj().Pkg().Scope() {
		return Binding{}
	}
	folder, last := path.Split(t.Obj().Pkg().Path())
	return Binding{sel.Obj(), folder + strings.ReplaceAll(last, ".", "%2e") + "." + t.Obj().Name() + "." + sel.Obj().Name() + "-fm"}
}
