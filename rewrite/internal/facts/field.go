package facts

import (
	"go/ast"
	"go/token"
	"go/types"
	"hash/crc32"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// A label tells aiming which accesses can touch the same memory, and which are not worth a look. It is a guess:
// it knows nothing of pointers into a struct, of reflection or of package unsafe. A wrong one only aims windows badly.

// Writes is what a package changes after it has built it.
type Writes struct {
	changed map[*types.Var]bool // fields and globals, whole or in part, or through their address
	whole   map[*types.Var]bool // fields that are assigned
	types   map[string]bool     // structs that are assigned through a pointer, or as elements
	young   map[*ast.Ident]bool // uses of a variable while only it points to a new object
	lent    map[ast.Expr]bool
}

// FindWrites analyses a package.
func FindWrites(files []*File) *Writes {
	w := &Writes{map[*types.Var]bool{}, map[*types.Var]bool{}, map[string]bool{}, map[*ast.Ident]bool{}, map[ast.Expr]bool{}}
	for _, f := range files {
		f.findYoung(w.young)
		for n := range ast.Preorder(f.Syntax) {
			var targets []ast.Expr
			switch n := n.(type) {
			case *ast.AssignStmt:
				targets = n.Lhs
			case *ast.IncDecStmt:
				targets = []ast.Expr{n.X}
			case *ast.RangeStmt:
				targets = []ast.Expr{n.Key, n.Value}
			case *ast.SelectorExpr:
				w.lent[ast.Unparen(n.X)] = f.lends(n)
			}
			for _, e := range targets {
				w.note(f, e, true)
			}
			w.note(f, f.AddressTaken(n), false)
		}
	}
	return w
}

func (w *Writes) note(f *File, e ast.Expr, assigned bool) {
	if e == nil {
		return
	}
	root, path := f.pathOf(e)
	if name, ok := root.(*ast.Ident); ok && w.young[name] && assigned {
		return
	}
	for i, step := range path {
		w.changed[step.field] = true
		w.whole[step.field] = w.whole[step.field] || assigned && i == len(path)-1
	}
	if v := f.Variable(root); v != nil && (len(path) == 0 || Pointee(v.Type()) == nil) {
		w.changed[v] = true
	}
	if t := f.TypeOf(e); assigned && len(path) == 0 && f.Variable(root) == nil && t != nil {
		w.types[typeName(t)] = true
	}
}

// A step selects a field of a struct.
type step struct {
	owner types.Type
	field *types.Var
}

// pathOf returns the fields that e selects after the last pointer that it follows, and the operand before those.
func (f *File) pathOf(e ast.Expr) (root ast.Expr, path []step) {
	switch e := ast.Unparen(e).(type) {
	case *ast.IndexExpr:
		if Is[*types.Array](f.CoreOf(e.X)) {
			return f.pathOf(e.X)
		}
	case *ast.SelectorExpr:
		sel := f.Info.Selections[e]
		if sel == nil || sel.Kind() != types.FieldVal {
			break
		}
		root, t := ast.Unparen(e.X), sel.Recv()
		if Pointee(t) == nil {
			root, path = f.pathOf(e.X)
		}
		for i, index := range sel.Index() {
			if Pointee(t) != nil {
				if t, path = Pointee(t), nil; i > 0 {
					root = e
				}
			}
			s, ok := Core(t).(*types.Struct)
			if !ok {
				return e, nil
			}
			path, t = append(path, step{t, s.Field(index).Origin()}), s.Field(index).Type()
		}
		return root, path
	}
	return ast.Unparen(e), nil
}

// findYoung adds the uses of variables such as x in x := &T{}; x.n = 1. The first use of another sort may publish the object.
func (f *File) findYoung(young map[*ast.Ident]bool) {
	unpublished := map[types.Object]bool{}
	visit := func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit, *ast.ForStmt, *ast.RangeStmt: // a later use may run first
			for inner := range ast.Preorder(n) {
				if name, ok := inner.(*ast.Ident); ok {
					delete(unpublished, f.Info.Uses[name])
				}
			}
		case *ast.AssignStmt:
			for i, e := range n.Lhs {
				if name, ok := e.(*ast.Ident); ok && len(n.Lhs) == len(n.Rhs) && f.Info.Defs[name] != nil && f.isNewObject(n.Rhs[i]) {
					unpublished[f.Info.Defs[name]] = true
				}
			}
		case *ast.SelectorExpr:
			sel := f.Info.Selections[n]
			if name, ok := n.X.(*ast.Ident); ok && sel != nil && sel.Kind() == types.FieldVal && unpublished[f.Info.Uses[name]] {
				young[name] = true
				return false
			}
		case *ast.Ident:
			delete(unpublished, f.Info.Uses[n])
		}
		return true
	}
	ast.Inspect(f.Syntax, visit)
}

func (f *File) isNewObject(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		return e.Op == token.AND && Is[*ast.CompositeLit](e.X)
	case *ast.CallExpr:
		return f.Builtin(e) == "new"
	}
	return Is[*ast.CompositeLit](e)
}

// lends reports whether e selects a method of a pointer to one of the standard library's structs that cannot synchronise.
func (f *File) lends(e *ast.SelectorExpr) bool {
	sel := f.Info.Selections[e]
	if sel == nil || sel.Kind() != types.MethodVal {
		return false
	}
	t, _ := types.Unalias(Pointee(sel.Recv())).(*types.Named)
	if t == nil || t.Obj().Pkg() == nil || t.Obj().Pkg() == f.Types || !Is[*types.Struct](t.Underlying()) {
		return false
	}
	first, _, _ := strings.Cut(t.Obj().Pkg().Path(), "/")
	return !strings.Contains(first, ".") && first != "os" && first != "time" && !synchronises(t, 3)
}

// synchronises reports whether t holds a mutex, a channel, an atomic or the like, within so many structs.
func synchronises(t types.Type, depth int) bool {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil {
		if path := named.Obj().Pkg().Path(); path == "sync" || path == "sync/atomic" {
			return true
		}
	}
	switch t := t.Underlying().(type) {
	case *types.Chan:
		return true
	case *types.Pointer:
		return synchronises(t.Elem(), 0)
	case *types.Struct:
		for field := range t.Fields() {
			if depth > 0 && synchronises(field.Type(), depth-1) {
				return true
			}
		}
	}
	return false
}

// typeName leaves out type arguments, since generic code and its callers must agree.
func typeName(t types.Type) string {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil {
		return named.Obj().Pkg().Path() + "." + named.Obj().Name()
	}
	return types.TypeString(t, nil)
}

// Label returns the label of an access to e, or to the elements of e if that is a map or a slice. It is 0 if f has no [Writes].
func (f *File) Label(e ast.Expr, elements bool) protocol.Label {
	if f.Writes == nil || f.TypeOf(e) == nil {
		return 0
	}
	name, flags := f.describe(e, elements)
	if f.Writes.lent[ast.Unparen(e)] && !elements {
		flags = flags&^protocol.Inert | protocol.Lent
	}
	return protocol.NewLabel(crc32.ChecksumIEEE([]byte(name)), flags)
}

// FieldLabel is [File.Label] for an embedded field, which has no expression of its own.
func (f *File) FieldLabel(owner types.Type, field *types.Var) protocol.Label {
	if f.Writes == nil {
		return 0
	}
	var flags protocol.Label
	if field.Pkg() == f.Types && !f.Writes.changed[field.Origin()] && !f.Writes.types[typeName(owner)] {
		flags = protocol.Inert
	}
	return protocol.NewLabel(crc32.ChecksumIEEE([]byte(typeName(owner)+"."+field.Name())), flags)
}

func (f *File) describe(e ast.Expr, elements bool) (name string, flags protocol.Label) {
	if slice, ok := ast.Unparen(e).(*ast.SliceExpr); ok {
		return f.describe(slice.X, !Is[*types.Array](f.CoreOf(slice.X)))
	}
	w := f.Writes
	root, path := f.pathOf(e)
	v, changes := f.Variable(root), true
	switch element, _ := root.(*ast.IndexExpr); {
	case len(path) > 0:
		// A field that is assigned whole stands for all that lies in it.
		at := path[len(path)-1]
		changes = w.changed[at.field] || at.field.Exported() || at.field.Pkg() != f.Types
		for i := len(path) - 1; i >= 0; i-- {
			if w.whole[path[i].field] {
				at, changes = path[i], true
			}
			changes = changes || w.types[typeName(path[i].owner)]
		}
		name, changes = typeName(at.owner)+"."+at.field.Name(), changes || v != nil && Pointee(v.Type()) == nil && w.changed[v]
		if synchronises(path[0].owner, 2) || v != nil && isGlobal(v) {
			flags = protocol.Concurrent
		}
	case v != nil && isGlobal(v):
		name, flags, changes = v.Pkg().Path()+"."+v.Name(), protocol.Concurrent, w.changed[v] || v.Exported()
	case v != nil && !elements:
		name, flags = f.Types.Path()+" "+v.Name()+" "+typeName(v.Type()), protocol.Concurrent // it is mostly a closure's
	case element != nil && !elements && Is[*types.Slice](f.CoreOf(element.X)):
		return f.describe(element.X, true)
	default:
		name = typeName(f.TypeOf(e))
	}
	if ident, _ := root.(*ast.Ident); elements {
		name += "[]"
	} else if !changes || w.young[ident] {
		flags |= protocol.Inert
	}
	return name, flags
}
