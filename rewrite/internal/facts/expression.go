package facts

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// Extends reports whether call is append(s, make(…)...), for which the compiler makes no slice. A temporary would.
func (f *File) Extends(call *ast.CallExpr) bool {
	if f.Builtin(call) != "append" || !call.Ellipsis.IsValid() {
		return false
	}
	inner, ok := ast.Unparen(call.Args[1]).(*ast.CallExpr)
	return ok && f.Builtin(inner) == "make" && len(inner.Args) == 2
}

// IsFresh reports whether e is nil or makes a new slice or map.
func (f *File) IsFresh(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		return true
	case *ast.CallExpr:
		return f.Builtin(e) == "make" || f.IsConversion(e) && (f.Allocates(e) || f.IsFresh(e.Args[0]))
	default:
		return f.IsInert(e)
	}
}

// IsBytes reports whether e is a slice whose elements have one byte.
func (f *File) IsBytes(e ast.Expr) bool {
	t, ok := f.CoreOf(e).(*types.Slice)
	return ok && f.SizeOf(t.Elem()) == 1
}

// IsLength reports whether n calls len.
func (f *File) IsLength(n ast.Node) bool {
	call, ok := n.(*ast.CallExpr)
	return ok && f.Builtin(call) == "len"
}

// CallsOf counts the calls in n, outside function literals.
func (f *File) CallsOf(n ast.Node) (calls int) {
	Contains(n, func(n ast.Node) bool {
		if f.IsCall(n) {
			calls++
		}
		return false
	})
	return calls
}

// IsFunctionLoop reports whether n ranges over a function. Its body is a closure, which may be inlined.
func (f *File) IsFunctionLoop(n ast.Node) bool {
	loop, ok := n.(*ast.RangeStmt)
	return ok && Is[*types.Signature](f.CoreOf(loop.X))
}

// HasUntypedShift reports whether e's type depends on where it stands, because of a shift such as 1<<n.
func (f *File) HasUntypedShift(e ast.Expr) bool {
	if f.IsInert(e) {
		return false
	}
	untyped := func(e ast.Expr) bool { return f.IsInert(e) || f.HasUntypedShift(e) }
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		return f.HasUntypedShift(e.X)
	case *ast.BinaryExpr:
		return untyped(e.X) && (e.Op == token.SHL || e.Op == token.SHR || untyped(e.Y))
	}
	return false
}

// Leaves reports whether control never passes from s to the next statement.
func (f *File) Leaves(s ast.Stmt) bool {
	if e, ok := s.(*ast.ExprStmt); ok {
		call, ok := e.X.(*ast.CallExpr)
		return ok && f.Builtin(call) == "panic"
	}
	return Is[*ast.ReturnStmt](s) || Is[*ast.BranchStmt](s)
}

// NameOf returns e as a report shows it.
func (f *File) NameOf(e ast.Expr) string {
	const most = 60
	name := []rune(types.ExprString(ast.Unparen(e)))
	if len(name) > most {
		name = append(name[:most-1], '…')
	}
	return string(name)
}

// IsInstantiation reports whether e gives a generic function its type.
func (f *File) IsInstantiation(e *ast.IndexExpr) bool { return Is[*types.Signature](f.CoreOf(e.X)) }

// OperandsOf returns the expressions directly inside e that may be evaluated.
func (f *File) OperandsOf(e ast.Expr) (operands []ast.Expr) {
	switch e := e.(type) {
	case *ast.ParenExpr:
		operands = []ast.Expr{e.X}
	case *ast.SelectorExpr:
		if f.Info.Selections[e] != nil {
			operands = []ast.Expr{e.X}
		}
	case *ast.IndexExpr:
		if !f.IsInstantiation(e) {
			operands = []ast.Expr{e.X, e.Index}
		}
	case *ast.SliceExpr:
		operands = []ast.Expr{e.X, e.Low, e.High, e.Max}
	case *ast.StarExpr:
		operands = []ast.Expr{e.X}
	case *ast.TypeAssertExpr:
		operands = []ast.Expr{e.X}
	case *ast.UnaryExpr:
		operands = []ast.Expr{e.X}
	case *ast.BinaryExpr:
		operands = []ast.Expr{e.X, e.Y}
	case *ast.CallExpr:
		operands = append([]ast.Expr{e.Fun}, e.Args...)
	case *ast.CompositeLit:
		for _, element := range e.Elts {
			if pair, ok := element.(*ast.KeyValueExpr); !ok {
				operands = append(operands, element)
			} else if Is[*types.Map](f.LiteralType(e)) {
				operands = append(operands, pair.Key, pair.Value)
			} else {
				operands = append(operands, pair.Value)
			}
		}
	}
	return slices.DeleteFunc(operands, func(e ast.Expr) bool { return e == nil || f.IsInert(e) })
}

// LiteralType returns the core type of what a literal makes.
func (f *File) LiteralType(e *ast.CompositeLit) types.Type {
	if t := Pointee(f.TypeOf(e)); t != nil { // &T is elided
		return Core(t)
	}
	return f.CoreOf(e)
}

// IsBytesToString reports whether e converts a slice to a string.
func (f *File) IsBytesToString(e ast.Expr) bool {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	return ok && f.IsConversion(call) && IsBasic(f.TypeOf(call), types.IsString) && Is[*types.Slice](f.CoreOf(call.Args[0]))
}

// Allocates reports whether evaluating e itself twice could cost an allocation or give another value.
func (f *File) Allocates(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.FuncLit:
		return true
	case *ast.CompositeLit:
		return !Is[*types.Struct](f.CoreOf(e)) && !Is[*types.Array](f.CoreOf(e)) ||
			slices.ContainsFunc(f.OperandsOf(e), func(element ast.Expr) bool { return IsElided(element) && f.Allocates(element) })
	case *ast.UnaryExpr:
		return e.Op == token.AND && Is[*ast.CompositeLit](ast.Unparen(e.X))
	case *ast.BinaryExpr:
		return e.Op == token.ADD && !IsBasic(f.TypeOf(e), types.IsNumeric)
	case *ast.CallExpr:
		if f.IsConversion(e) {
			from, to := f.TypeOf(e.Args[0]), f.TypeOf(e)
			return IsBasic(from, types.IsString) != IsBasic(to, types.IsString) && !IsInterface(to) || Core(from) == nil && Is[*types.Slice](Core(to))
		}
		return slices.Contains([]string{"append", "copy", "make", "new", "recover"}, f.Builtin(e))
	}
	return false
}

// FitsInt reports whether converting e to an int, and subtracting another such, is sure to compile.
func (f *File) FitsInt(e ast.Expr) bool {
	value := f.Info.Types[e].Value
	return value == nil || len(value.ExactString()) < 10
}

// IsInert reports whether evaluating e does nothing: it is a constant, nil or a type.
func (f *File) IsInert(e ast.Expr) bool {
	tv := f.Info.Types[e]
	return tv.Value != nil || tv.IsType() || tv.IsNil() || tv.IsBuiltin()
}

// Builtin returns the name of the built-in function that call calls, or "".
func (f *File) Builtin(call *ast.CallExpr) string {
	name, _ := ast.Unparen(call.Fun).(*ast.Ident)
	if s, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok {
		name = s.Sel
	}
	if b, ok := f.Info.Uses[name].(*types.Builtin); ok {
		return b.Name()
	}
	return ""
}

// IsConversion reports whether call converts its operand.
func (f *File) IsConversion(call *ast.CallExpr) bool { return f.Info.Types[call.Fun].IsType() }

// IsCall reports whether n may synchronise or run other code.
func (f *File) IsCall(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.CallExpr:
		return !f.IsInert(n) && !f.IsConversion(n) && (f.Builtin(n) == "" || f.Builtin(n) == "close")
	case *ast.UnaryExpr:
		return n.Op == token.ARROW
	case *ast.RangeStmt:
		return Is[*types.Chan](f.CoreOf(n.X)) || Is[*types.Signature](f.CoreOf(n.X)) || f.CoreOf(n.X) == nil
	case *ast.SendStmt, *ast.SelectStmt, *ast.GoStmt:
		return true
	}
	return false
}

// Variable returns the variable that e names, or nil.
func (f *File) Variable(e ast.Expr) *types.Var {
	name, _ := ast.Unparen(e).(*ast.Ident)
	if s, ok := ast.Unparen(e).(*ast.SelectorExpr); ok && f.Info.Selections[s] == nil {
		name = s.Sel
	}
	if v, ok := f.Info.ObjectOf(name).(*types.Var); ok && !v.IsField() && v.Name() != "_" {
		return v
	}
	return nil
}

// Callee returns the function or variable that call names, or nil.
func (f *File) Callee(call *ast.CallExpr) types.Object {
	fun := ast.Unparen(call.Fun)
	switch instance := fun.(type) {
	case *ast.IndexExpr:
		if f.IsInstantiation(instance) {
			fun = instance.X
		}
	case *ast.IndexListExpr:
		fun = instance.X
	}
	name, _ := fun.(*ast.Ident)
	if s, ok := fun.(*ast.SelectorExpr); ok {
		name = s.Sel
	}
	return f.Info.Uses[name]
}

// AppendedString returns s, if call is append(b, []byte(s)...), for which the compiler makes no slice.
func (f *File) AppendedString(call *ast.CallExpr) ast.Expr {
	if f.Builtin(call) != "append" || !call.Ellipsis.IsValid() {
		return nil
	}
	inner, ok := ast.Unparen(call.Args[1]).(*ast.CallExpr)
	if !ok || !f.IsConversion(inner) || !IsBasic(f.TypeOf(inner.Args[0]), types.IsString) || !f.IsBytes(inner) {
		return nil
	}
	return inner.Args[0]
}
