package facts

import (
	"go/ast"
	"go/token"
	"go/types"
	"go/version"
	"slices"
	"strings"
)

// Is reports whether a node or a type is a T.
func Is[T any](value any) bool {
	_, ok := value.(T)
	return ok
}

// Core returns the underlying type of t, or for a type parameter the one that all its types share, or nil.
func Core(t types.Type) types.Type {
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

// MayBe reports whether the underlying type of t is a T, or for a type parameter, whether its constraint names such a type.
func MayBe[T types.Type](t types.Type) bool {
	if t == nil {
		return false
	}
	if p, ok := types.Unalias(t).(*types.TypeParam); ok {
		return names[T](p.Constraint())
	}
	return Is[T](t.Underlying())
}

func names[T types.Type](set types.Type) bool {
	switch set := set.Underlying().(type) {
	case *types.Interface:
		return slices.ContainsFunc(slices.Collect(set.EmbeddedTypes()), names[T])
	case *types.Union:
		return slices.ContainsFunc(slices.Collect(set.Terms()), func(term *types.Term) bool { return names[T](term.Type()) })
	default:
		return Is[T](set)
	}
}

// TypeOf returns the type of e, or nil.
func (f *File) TypeOf(e ast.Expr) types.Type { return f.Info.TypeOf(e) }

// CoreOf returns the [Core] of the type of e.
func (f *File) CoreOf(e ast.Expr) types.Type { return Core(f.TypeOf(e)) }

// IsTypeParam reports whether t is a type parameter.
func IsTypeParam(t types.Type) bool { return Is[*types.TypeParam](types.Unalias(t)) }

// IsInterface reports whether t is an interface, and not a type parameter.
func IsInterface(t types.Type) bool { return t != nil && types.IsInterface(t) && !IsTypeParam(t) }

// IsBasic reports whether the core type of t has one of the properties in info.
func IsBasic(t types.Type, info types.BasicInfo) bool {
	b, ok := Core(t).(*types.Basic)
	return ok && b.Info()&info != 0
}

// Pointee returns what t points to, or nil.
func Pointee(t types.Type) types.Type {
	if p, ok := Core(t).(*types.Pointer); ok {
		return p.Elem()
	}
	return nil
}

// HasLayout reports whether t's size is known before instantiation.
func HasLayout(t types.Type) bool {
	if IsTypeParam(t) {
		return false
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		return HasLayout(t.Elem())
	case *types.Struct:
		for field := range t.Fields() {
			if !HasLayout(field.Type()) {
				return false
			}
		}
	}
	return true
}

// SizeOf returns the size of t, or -1 if that depends on a type parameter.
func (f *File) SizeOf(t types.Type) int64 {
	if !HasLayout(t) {
		return -1
	}
	return f.Sizes.Sizeof(types.Default(t))
}

// WatchedSize is SizeOf, but only one word of a string, a slice or an interface. Every access to one is of all its words.
func (f *File) WatchedSize(t types.Type) int64 {
	if HasLayout(t) && (IsBasic(t, types.IsString) || Is[*types.Slice](Core(t)) || IsInterface(t)) {
		return f.Sizes.Sizeof(types.Typ[types.Uintptr])
	}
	return f.SizeOf(t)
}

// OffsetOf returns the offset of a field, or -1 if that depends on a type parameter.
func (f *File) OffsetOf(s *types.Struct, field int) int64 {
	fields := slices.Collect(s.Fields())[:field+1]
	if slices.ContainsFunc(fields, func(v *types.Var) bool { return !HasLayout(v.Type()) }) {
		return -1
	}
	return f.Sizes.Offsetsof(fields)[field]
}

// sole returns the one value that t wraps, through structs of one field and arrays of one element.
func sole(t types.Type) types.Type {
	switch u := Core(t).(type) {
	case *types.Struct:
		if u.NumFields() == 1 {
			return sole(u.Field(0).Type())
		}
	case *types.Array:
		if u.Len() == 1 {
			return sole(u.Elem())
		}
	}
	return Core(t)
}

// IsPointerShaped reports whether an interface holds a value of type t itself, not its address.
func IsPointerShaped(t types.Type) bool {
	switch t := sole(t).(type) {
	case *types.Pointer, *types.Chan, *types.Map, *types.Signature:
		return true
	case *types.Basic:
		return t.Kind() == types.UnsafePointer
	}
	return false
}

// IsBoxedByValue reports whether the compiler passes a t by value to put it in an interface.
func (f *File) IsBoxedByValue(t types.Type) bool {
	if Is[*types.Slice](sole(t)) || IsBasic(sole(t), types.IsString) {
		return true
	}
	size := f.SizeOf(t)
	return (size == 2 || size == 4 || size == 8) && !IsPointerShaped(t) &&
		f.Sizes.Alignof(types.Default(t)) == min(size, f.Sizes.Alignof(types.Typ[types.Uint64]))
}

// IsKeyedByValue reports whether the compiler passes the keys of m by value.
func (f *File) IsKeyedByValue(m *types.Map) bool {
	key, size := m.Key(), f.SizeOf(m.Key())
	return f.SizeOf(m.Elem()) <= 128 &&
		(IsBasic(key, types.IsString) || (size == 4 || size == 8) && !IsBasic(sole(key), types.IsFloat|types.IsComplex) && !IsInterface(key))
}

func isGlobal(v *types.Var) bool { return v.Pkg() != nil && v.Parent() == v.Pkg().Scope() }

// IsPredeclared reports whether name has its usual meaning at pos.
func (f *File) IsPredeclared(name string, pos token.Pos) bool {
	scope := f.Types.Scope().Innermost(pos)
	for ; scope != nil && scope != types.Universe; scope = scope.Parent() {
		if scope.Lookup(name) != nil {
			return false
		}
	}
	return scope != nil
}

// SharesLoopVariables reports whether all iterations of a loop have the same variables, as before Go 1.22.
func (f *File) SharesLoopVariables() bool {
	v := f.Info.FileVersions[f.Syntax]
	return v != "" && version.Compare(v, "go1.22") < 0
}

// MayHoldInterface reports whether comparing or hashing a t can meet a value for which that panics.
func MayHoldInterface(t types.Type) bool {
	switch t := Core(t).(type) {
	case nil, *types.Interface:
		return true
	case *types.Array:
		return MayHoldInterface(t.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), func(v *types.Var) bool { return MayHoldInterface(v.Type()) })
	}
	return false
}

// IsCounter reports whether v is a coverage counter.
func (f *File) IsCounter(v *types.Var) bool {
	return f.CounterPrefix != "" && strings.HasPrefix(v.Name(), f.CounterPrefix)
}

// ParameterType returns the type that argument i of a call is assigned to, or nil.
func ParameterType(signature *types.Signature, i int, spread bool) types.Type {
	if signature == nil || signature.Params().Len() == 0 {
		return nil
	}
	last := signature.Params().Len() - 1
	t := signature.Params().At(min(i, last)).Type()
	if s, ok := t.(*types.Slice); ok && i >= last && signature.Variadic() && !spread {
		return s.Elem()
	}
	return t
}
