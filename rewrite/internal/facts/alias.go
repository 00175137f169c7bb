package facts

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
)

// A Location is something that a statement changes, or that a hook's term depends on.
// The zero location is any memory.
type Location struct {
	Variable *types.Var // a private variable's value
	Declared *types.Var // the existence of a variable

	Type    types.Type // or else, memory of this type
	Field   string     // if that is known to be a field
	Element bool       // if that is known to be an element

	Embedded bool // that is an embedded field; with no Type, any embedded pointer or interface
}

// EntriesOf returns the location of the entries of any map of type m.
func EntriesOf(m types.Type) Location { return Location{Type: m, Field: "map entries"} }

// affects reports whether changing w can change r.
func (f *File) affects(w, r Location) bool {
	switch {
	case w.Declared != nil:
		return w.Declared == r.Declared || w.Declared == r.Variable
	case w.Variable != nil || r.Variable != nil || r.Declared != nil:
		return w.Variable != nil && w.Variable == r.Variable
	case r.Embedded && r.Type == nil && !IsComposite(w.Type):
		return !w.Element && (f.importsUnsafe() || (w.Embedded || w.Field == "") && (Pointee(w.Type) != nil || IsInterface(w.Type)))
	case IsComposite(w.Type) || IsComposite(r.Type):
		return true
	case f.importsUnsafe() && (!w.Element || r.Field == ""):
		return true
	case w.Field != "" && (r.Element || r.Field != "" && r.Field != w.Field), w.Element && r.Field != "":
		return false
	}
	return types.IdenticalIgnoreTags(Core(w.Type), Core(r.Type))
}

// AffectsAny reports whether changing one of writes can change one of reads.
func (f *File) AffectsAny(writes, reads []Location) bool {
	return slices.ContainsFunc(writes, func(w Location) bool {
		return slices.ContainsFunc(reads, func(r Location) bool { return f.affects(w, r) })
	})
}

// IsComposite reports whether a t may have parts.
func IsComposite(t types.Type) bool {
	return Core(t) == nil || Is[*types.Struct](Core(t)) || Is[*types.Array](Core(t))
}

func (f *File) importsUnsafe() bool {
	return slices.ContainsFunc(f.Syntax.Imports, func(s *ast.ImportSpec) bool { return s.Path.Value == strconv.Quote("unsafe") })
}

// locationOf returns the location that e names, and whether it names one.
func (d *Decl) locationOf(e ast.Expr) (Location, bool) {
	if v := d.Root(e); v != nil && d.IsPrivate(v) {
		return Location{Variable: v}, true
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		if sel := d.Info.Selections[e]; sel != nil {
			field, ok := sel.Obj().(*types.Var)
			return Location{Type: d.TypeOf(e), Field: e.Sel.Name, Embedded: ok && field.Embedded()}, ok
		}
	case *ast.IndexExpr:
		if Is[*types.Map](d.CoreOf(e.X)) {
			return EntriesOf(d.TypeOf(e.X)), true
		}
		return Location{Type: d.TypeOf(e), Element: true}, !IsBasic(d.TypeOf(e.X), types.IsString)
	case *ast.StarExpr:
		return Location{Type: d.TypeOf(e)}, true
	}
	v := d.Variable(e)
	if v == nil {
		return Location{}, false
	}
	return Location{Type: v.Type(), Field: "variable " + v.Name()}, true
}

// Dependencies returns what the value of e depends on.
func (d *Decl) Dependencies(e ast.Expr) (list []Location) {
	for n := range ast.Preorder(e) {
		if name, ok := n.(*ast.Ident); ok {
			if v := d.Variable(name); v != nil {
				list = append(list, Location{Declared: v})
			}
		}
	}
	var visit func(e ast.Expr, value bool) // if value is false, only e's address matters
	visit = func(e ast.Expr, value bool) {
		if l, ok := d.locationOf(e); ok && (value || l.Variable != nil || Is[*types.Map](Core(l.Type))) {
			list = append(list, l)
		}
		for i, operand := range d.OperandsOf(e) {
			t := d.TypeOf(operand)
			switch x := e.(type) {
			case *ast.ParenExpr:
				visit(operand, value)
			case *ast.SelectorExpr:
				if path := d.Info.Selections[x].Index(); len(path) > 1 {
					list = append(list, embeddedPointers(t, path)...)
				}
				visit(operand, !IsComposite(t))
			case *ast.IndexExpr, *ast.SliceExpr:
				visit(operand, i > 0 || !Is[*types.Array](Core(t)))
			case *ast.UnaryExpr:
				visit(operand, x.Op != token.AND)
			case *ast.CallExpr:
				if visit(operand, true); Is[*types.Map](Core(t)) {
					list = append(list, EntriesOf(t))
				} else if s, ok := Core(t).(*types.Slice); ok && d.IsConversion(x) {
					list = append(list, Location{Type: s.Elem(), Element: true})
				}
			default:
				visit(operand, true)
			}
		}
	}
	visit(e, true)
	return list
}

func embeddedPointers(t types.Type, path []int) (list []Location) {
	for _, i := range path[:len(path)-1] {
		if Pointee(t) != nil {
			t = Pointee(t)
		}
		if t = Core(t).(*types.Struct).Field(i).Type(); Pointee(t) != nil {
			list = append(list, Location{Type: t})
		}
	}
	return list
}

// ChangedBy returns what assigning to e changes.
func (d *Decl) ChangedBy(e ast.Expr) []Location {
	if name, ok := e.(*ast.Ident); ok && d.Info.Defs[name] != nil {
		if v := d.Variable(name); v != nil {
			return []Location{{Declared: v}}
		}
	}
	if l, ok := d.locationOf(e); ok {
		return []Location{l}
	}
	return nil
}
