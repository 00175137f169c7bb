package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"go/version"
	"slices"
)

func is[T any](value any) bool {
	_, ok := value.(T)
	return ok
}

// core returns the underlying type of t, or for a type parameter the one that all its types share, or nil.
func core(t types.Type) types.Type {
	if t == nil {
		return nil
	}
	if p, ok := types.Unalias(t).(*types.TypeParam); ok {
		return coreOfSet(p.Constraint())
	}
	return t.Underlying()
}

func coreOfSet(set types.Type) (shared types.Type) {
	switch set := set.Underlying().(type) {
	case *types.Interface:
		for embedded := range set.EmbeddedTypes() {
			if t := coreOfSet(embedded); t != nil {
				return t
			}
		}
		return nil
	case *types.Union:
		for term := range set.Terms() {
			t := coreOfSet(term.Type())
			if t == nil || shared != nil && !types.Identical(t, shared) {
				return nil
			}
			shared = t
		}
		return shared
	default:
		return set
	}
}

func (f *file) typeOf(e ast.Expr) types.Type { return f.Info.TypeOf(e) }
func (f *file) coreOf(e ast.Expr) types.Type { return core(f.typeOf(e)) }

func isTypeParam(t types.Type) bool { return is[*types.TypeParam](types.Unalias(t)) }
func isInterface(t types.Type) bool { return t != nil && types.IsInterface(t) && !isTypeParam(t) }

func isBasic(t types.Type, info types.BasicInfo) bool {
	b, ok := core(t).(*types.Basic)
	return ok && b.Info()&info != 0
}

// pointee returns what t points to, or nil.
func pointee(t types.Type) types.Type {
	if p, ok := core(t).(*types.Pointer); ok {
		return p.Elem()
	}
	return nil
}

// hasLayout reports whether t's size is known before instantiation.
func hasLayout(t types.Type) bool {
	if isTypeParam(t) {
		return false
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		return hasLayout(t.Elem())
	case *types.Struct:
		for field := range t.Fields() {
			if !hasLayout(field.Type()) {
				return false
			}
		}
	}
	return true
}

// sizeOf returns the size of t, or -1 if that depends on a type parameter.
func (f *file) sizeOf(t types.Type) int64 {
	if !hasLayout(t) {
		return -1
	}
	return f.Sizes.Sizeof(types.Default(t))
}

// offsetOf returns the offset of a field, or -1 if that depends on a type parameter.
func (f *file) offsetOf(s *types.Struct, field int) int64 {
	fields := slices.Collect(s.Fields())[:field+1]
	if slices.ContainsFunc(fields, func(v *types.Var) bool { return !hasLayout(v.Type()) }) {
		return -1
	}
	return f.Sizes.Offsetsof(fields)[field]
}

// sole returns the one value that t wraps, through structs of one field and arrays of one element.
func sole(t types.Type) types.Type {
	switch u := core(t).(type) {
	case *types.Struct:
		if u.NumFields() == 1 {
			return sole(u.Field(0).Type())
		}
	case *types.Array:
		if u.Len() == 1 {
			return sole(u.Elem())
		}
	}
	return core(t)
}

// isPointerShaped reports whether an interface holds a value of type t itself, not its address.
func isPointerShaped(t types.Type) bool {
	switch t := sole(t).(type) {
	case *types.Pointer, *types.Chan, *types.Map, *types.Signature:
		return true
	case *types.Basic:
		return t.Kind() == types.UnsafePointer
	}
	return false
}

// isBoxedByValue reports whether the compiler passes a t by value to put it in an interface.
func (f *file) isBoxedByValue(t types.Type) bool {
	if is[*types.Slice](sole(t)) || isBasic(sole(t), types.IsString) {
		return true
	}
	size := f.sizeOf(t)
	return (size == 2 || size == 4 || size == 8) && !isPointerShaped(t) &&
		f.Sizes.Alignof(types.Default(t)) == min(size, f.Sizes.Alignof(types.Typ[types.Uint64]))
}

// isKeyedByValue reports whether the compiler passes the keys of m by value.
func (f *file) isKeyedByValue(m *types.Map) bool {
	key, size := m.Key(), f.sizeOf(m.Key())
	return f.sizeOf(m.Elem()) <= 128 &&
		(isBasic(key, types.IsString) || (size == 4 || size == 8) && !isBasic(sole(key), types.IsFloat|types.IsComplex) && !isInterface(key))
}

// isInert reports whether evaluating e does nothing: it is a constant, nil or a type.
func (f *file) isInert(e ast.Expr) bool {
	tv := f.Info.Types[e]
	return tv.Value != nil || tv.IsType() || tv.IsNil() || tv.IsBuiltin()
}

// builtin returns the name of the built-in function that call calls, or "".
func (f *file) builtin(call *ast.CallExpr) string {
	name, _ := ast.Unparen(call.Fun).(*ast.Ident)
	if s, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok {
		name = s.Sel
	}
	if b, ok := f.Info.Uses[name].(*types.Builtin); ok {
		return b.Name()
	}
	return ""
}

func (f *file) isConversion(call *ast.CallExpr) bool { return f.Info.Types[call.Fun].IsType() }

// isCall reports whether n may synchronise or run other code.
func (f *file) isCall(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.CallExpr:
		return !f.isInert(n) && !f.isConversion(n) && (f.builtin(n) == "" || f.builtin(n) == "close")
	case *ast.UnaryExpr:
		return n.Op == token.ARROW
	case *ast.RangeStmt:
		return is[*types.Chan](f.coreOf(n.X)) || is[*types.Signature](f.coreOf(n.X)) || f.coreOf(n.X) == nil
	case *ast.SendStmt, *ast.SelectStmt, *ast.GoStmt:
		return true
	}
	return false
}

// contains reports whether a node in n, outside function literals, satisfies match.
func contains(n ast.Node, match func(ast.Node) bool) (found bool) {
	ast.Inspect(n, func(n ast.Node) bool {
		found = found || n != nil && match(n)
		return !found && !is[*ast.FuncLit](n)
	})
	return found
}

// variable returns the variable that e names, or nil.
func (f *file) variable(e ast.Expr) *types.Var {
	name, _ := ast.Unparen(e).(*ast.Ident)
	if s, ok := ast.Unparen(e).(*ast.SelectorExpr); ok && f.Info.Selections[s] == nil {
		name = s.Sel
	}
	if v, ok := f.Info.ObjectOf(name).(*types.Var); ok && !v.IsField() && v.Name() != "_" {
		return v
	}
	return nil
}

func isGlobal(v *types.Var) bool { return v.Pkg() != nil && v.Parent() == v.Pkg().Scope() }

func isBlank(e ast.Expr) bool {
	name, ok := ast.Unparen(e).(*ast.Ident)
	return e == nil || ok && name.Name == "_"
}

// isPredeclared reports whether name has its usual meaning at pos.
func (f *file) isPredeclared(name string, pos token.Pos) bool {
	scope := f.Types.Scope().Innermost(pos)
	for ; scope != nil && scope != types.Universe; scope = scope.Parent() {
		if scope.Lookup(name) != nil {
			return false
		}
	}
	return scope != nil
}

// sharesLoopVariables reports whether all iterations of a loop have the same variables, as before Go 1.22.
func (f *file) sharesLoopVariables() bool {
	v := f.Info.FileVersions[f.syntax]
	return v != "" && version.Compare(v, "go1.22") < 0
}
