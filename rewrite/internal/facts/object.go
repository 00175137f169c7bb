package facts

import (
	"go/ast"
	"go/types"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// ReportedName returns the name that reports give to an access to e.
func (f *File) ReportedName(e ast.Expr) string { return protocol.Name(f.NameOf(e), f.ObjectOf(e)) }

// ElementsOf is [File.ObjectOf] for the elements of a map or a slice.
func (f *File) ElementsOf(e ast.Expr) string {
	if name := f.ObjectOf(e); name != "" {
		return name + "[]"
	}
	return ""
}

// ObjectOf returns the struct type and fields, or the global variable, that e denotes: main.tenant.plan.
// Brackets follow for an element. What lies behind a pointer is named by its type. Other memory has no name.
func (f *File) ObjectOf(e ast.Expr) (name string) {
	root, path := f.pathOf(e)
	switch v := f.Variable(root); {
	case v != nil && isGlobal(v) && (len(path) == 0 || Pointee(v.Type()) == nil):
		name = v.Pkg().Path() + "." + v.Name()
	case len(path) > 0:
		name = shortTypeName(path[0].owner)
	default:
		return f.unnamedObject(root)
	}
	for _, step := range path {
		name += "." + step.field.Name()
	}
	if Is[*ast.IndexExpr](ast.Unparen(e)) {
		name += "[]"
	}
	return name
}

func (f *File) unnamedObject(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.SliceExpr:
		return f.ObjectOf(e.X)
	case *ast.IndexExpr:
		return f.ElementsOf(e.X)
	case *ast.StarExpr:
		if t := f.TypeOf(e); t != nil && Is[*types.Named](types.Unalias(t)) {
			return typeName(t)
		}
	}
	return ""
}

// FieldObject is [File.ObjectOf] for an embedded field, which has no expression of its own.
func FieldObject(owner types.Type, field *types.Var) string {
	return shortTypeName(owner) + "." + field.Name()
}

func shortTypeName(t types.Type) string {
	if Is[*types.Named](types.Unalias(t)) {
		return typeName(t)
	}
	return "struct{…}"
}

// AtomicOperand returns the variable that a call of package sync/atomic works on: x for x.Load() and for atomic.LoadInt32(&x).
// It also returns the selector, if the call is of a method.
func (f *File) AtomicOperand(e ast.Expr) (operand ast.Expr, method *ast.SelectorExpr) {
	call, ok := e.(*ast.CallExpr)
	if !ok {
		return nil, nil
	}
	if callee := f.Callee(call); callee == nil || callee.Pkg() == nil || callee.Pkg().Path() != "sync/atomic" {
		return nil, nil
	}
	if method, _ := call.Fun.(*ast.SelectorExpr); f.Info.Selections[method] != nil {
		if f.Info.Selections[method].Kind() != types.MethodVal {
			return nil, nil
		}
		return method.X, method
	}
	if len(call.Args) == 0 {
		return nil, nil
	}
	return f.AddressTaken(call.Args[0]), nil
}
