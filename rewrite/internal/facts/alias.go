package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
)

// A location is something that a statement changes, or that a hook's term depends on.
// The zero location is any memory.
type location struct {
	variable *types.Var // a private variable's value
	declared *types.Var // the existence of a variable

	typ     types.Type // or else, memory of this type
	field   string     // if that is known to be a field
	element bool       // if that is known to be an element
}

func entriesOf(m types.Type) location { return location{typ: m, field: "map entries"} }

// affects reports whether changing w can change r.
func (f *file) affects(w, r location) bool {
	switch {
	case w.declared != nil:
		return w.declared == r.declared || w.declared == r.variable
	case w.variable != nil || r.variable != nil || r.declared != nil:
		return w.variable != nil && w.variable == r.variable
	case isComposite(w.typ) || isComposite(r.typ):
		return true
	case f.importsUnsafe() && (!w.element || r.field == ""):
		return true
	case w.field != "" && (r.element || r.field != "" && r.field != w.field), w.element && r.field != "":
		return false
	}
	return types.IdenticalIgnoreTags(core(w.typ), core(r.typ))
}

func (f *file) affectsAny(writes, reads []location) bool {
	return slices.ContainsFunc(writes, func(w location) bool {
		return slices.ContainsFunc(reads, func(r location) bool { return f.affects(w, r) })
	})
}

func isComposite(t types.Type) bool {
	return core(t) == nil || is[*types.Struct](core(t)) || is[*types.Array](core(t))
}

func (f *file) importsUnsafe() bool {
	return slices.ContainsFunc(f.syntax.Imports, func(s *ast.ImportSpec) bool { return s.Path.Value == strconv.Quote("unsafe") })
}

// locationOf returns the location that e names, and whether it names one.
func (fn *function) locationOf(e ast.Expr) (location, bool) {
	if v := fn.root(e); v != nil && fn.isPrivate(v) {
		return location{variable: v}, true
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		if sel := fn.Info.Selections[e]; sel != nil {
			return location{typ: fn.typeOf(e), field: e.Sel.Name}, sel.Kind() == types.FieldVal
		}
	case *ast.IndexExpr:
		if is[*types.Map](fn.coreOf(e.X)) {
			return entriesOf(fn.typeOf(e.X)), true
		}
		return location{typ: fn.typeOf(e), element: true}, !isBasic(fn.typeOf(e.X), types.IsString)
	case *ast.StarExpr:
		return location{typ: fn.typeOf(e)}, true
	}
	v := fn.variable(e)
	if v == nil {
		return location{}, false
	}
	return location{typ: v.Type(), field: "variable " + v.Name()}, true
}

// dependencies returns what the value of e depends on.
func (p *plan) dependencies(e ast.Expr) (list []location) {
	for n := range ast.Preorder(e) {
		if name, ok := n.(*ast.Ident); ok {
			if v := p.variable(name); v != nil {
				list = append(list, location{declared: v})
			}
		}
	}
	var visit func(e ast.Expr, value bool) // if value is false, only e's address matters
	visit = func(e ast.Expr, value bool) {
		if l, ok := p.locationOf(e); ok && (value || l.variable != nil || is[*types.Map](core(l.typ))) {
			list = append(list, l)
		}
		for i, operand := range p.operandsOf(e) {
			t := p.typeOf(operand)
			switch x := e.(type) {
			case *ast.ParenExpr:
				visit(operand, value)
			case *ast.SelectorExpr:
				if path := p.Info.Selections[x].Index(); len(path) > 1 {
					list = append(list, embeddedPointers(t, path)...)
				}
				visit(operand, !isComposite(t))
			case *ast.IndexExpr, *ast.SliceExpr:
				visit(operand, i > 0 || !is[*types.Array](core(t)))
			case *ast.UnaryExpr:
				visit(operand, x.Op != token.AND)
			case *ast.CallExpr:
				if visit(operand, true); is[*types.Map](core(t)) {
					list = append(list, entriesOf(t))
				} else if s, ok := core(t).(*types.Slice); ok && p.isConversion(x) {
					list = append(list, location{typ: s.Elem(), element: true})
				}
			default:
				visit(operand, true)
			}
		}
	}
	visit(e, true)
	return list
}

func embeddedPointers(t types.Type, path []int) (list []location) {
	for _, i := range path[:len(path)-1] {
		if pointee(t) != nil {
			t = pointee(t)
		}
		if t = core(t).(*types.Struct).Field(i).Type(); pointee(t) != nil {
			list = append(list, location{typ: t})
		}
	}
	return list
}

// reads returns what the term of a step depends on.
func (p *plan) reads(s step) []location {
	list := slices.Clone(s.loads)
	for _, e := range s.replays {
		list = append(list, p.dependencies(e)...)
	}
	return list
}

// changedBy returns what assigning to e changes.
func (fn *function) changedBy(e ast.Expr) []location {
	if name, ok := e.(*ast.Ident); ok && fn.Info.Defs[name] != nil {
		if v := fn.variable(name); v != nil {
			return []location{{declared: v}}
		}
	}
	if l, ok := fn.locationOf(e); ok {
		return []location{l}
	}
	return nil
}
