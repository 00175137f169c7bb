package facts

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"hash/crc32"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// A label tells aiming which accesses can touch the same memory, and which are not worth a look. It is a guess:
// it knows nothing of pointers into a struct, of reflection or of package unsafe. A wrong one only aims windows badly.

// Writes is what a package changes after it has built it.
type Writes struct {
	changed  map[*types.Var]bool         // fields and globals, whole or in part, or through their address
	whole    map[*types.Var]bool         // fields that are assigned
	copied   map[*types.Var]bool         // fields that are structs, and are read whole
	types    map[string]bool             // structs that are assigned through a pointer, or as elements
	captured map[*types.Var]bool         // local variables that a function literal uses
	young    map[*ast.Ident]bool         // uses of a variable while only it points to a new object
	lent     map[ast.Expr]protocol.Label // operands, with the flags that say so
	copies   map[ast.Expr]bool           // expressions that load a whole struct through a pointer
	mixed    map[uint16]bool             // the numbers of the fields that are given to sync/atomic

	sections
}

// FindWrites analyses a package, and gives the result to its files.
func FindWrites(files []*File) {
	w := &Writes{
		changed: map[*types.Var]bool{}, whole: map[*types.Var]bool{}, copied: map[*types.Var]bool{}, types: map[string]bool{},
		captured: map[*types.Var]bool{}, young: map[*ast.Ident]bool{}, copies: map[ast.Expr]bool{}, mixed: map[uint16]bool{},
	}
	for _, f := range files {
		f.Writes = w
		f.findYoung(w.young)
		inPart := map[ast.Expr]bool{}
		for n := range ast.Preorder(f.Syntax) {
			if e, ok := n.(*ast.SelectorExpr); ok {
				inPart[ast.Unparen(e.X)] = true
				if _, path := f.pathOf(e); len(path) > 0 && !inPart[e] && Is[*types.Struct](f.CoreOf(e)) {
					w.copied[path[len(path)-1].field] = true
				}
			}
			if e, ok := n.(ast.Expr); ok && !inPart[e] && f.copiedStruct(e) != nil {
				w.copies[e] = true
			}
			if literal, ok := n.(*ast.FuncLit); ok {
				f.findCaptured(literal, w.captured)
			}
			for _, e := range assignedBy(n) {
				w.note(f, e, true)
				inPart[ast.Unparen(e)] = true
			}
			if e := f.AddressTaken(n); e != nil {
				w.note(f, e, false)
				inPart[ast.Unparen(e)] = true
			}
		}
	}
	for _, f := range files {
		f.findMixed(w.mixed)
	}
	w.lent = findLent(files)
	w.sections = findSections(files)
}

func (f *File) findCaptured(literal *ast.FuncLit, captured map[*types.Var]bool) {
	for n := range ast.Preorder(literal) {
		if name, ok := n.(*ast.Ident); ok {
			if v := f.Variable(name); v != nil && v.Pos() < literal.Pos() {
				captured[v] = true
			}
		}
	}
}

func (f *File) findMixed(mixed map[uint16]bool) {
	for n := range ast.Preorder(f.Syntax) {
		if call, ok := n.(*ast.CallExpr); ok && len(call.Args) > 0 {
			if callee := f.Callee(call); callee != nil && callee.Pkg() != nil && callee.Pkg().Path() == "sync/atomic" {
				if e := f.AddressTaken(call.Args[0]); e != nil {
					mixed[f.Label(e, false).Field()] = true
				}
			}
		}
	}
}

// assignedBy returns the operands that n assigns to. Some may be nil.
func assignedBy(n ast.Node) []ast.Expr {
	switch n := n.(type) {
	case *ast.AssignStmt:
		return n.Lhs
	case *ast.IncDecStmt:
		return []ast.Expr{n.X}
	case *ast.RangeStmt:
		return []ast.Expr{n.Key, n.Value}
	}
	return nil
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

func (s step) name() string { return typeName(s.owner) + "." + s.field.Name() }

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
	if lent := f.Writes.lent[ast.Unparen(e)]; lent != 0 && !elements {
		flags = flags&^protocol.Inert | lent
	}
	label := labelOf(name, flags)
	if f.Writes.guarded[label.Field()] {
		label |= protocol.Guarded
	}
	if f.Writes.mixed[label.Field()] {
		label |= protocol.Mixed
	}
	if f.Writes.locks[e.Pos()] > 0 {
		label |= protocol.Locked
	}
	return label
}

func labelOf(name string, flags protocol.Label) protocol.Label {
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
	return labelOf(step{owner, field}.name(), flags)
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
		// A field that is assigned or copied whole stands for all that lies in it.
		at := path[len(path)-1]
		changes = w.changed[at.field] || at.field.Exported() || at.field.Pkg() != f.Types
		for i := len(path) - 1; i >= 0; i-- {
			if w.whole[path[i].field] {
				at, changes = path[i], true
			} else if w.copied[path[i].field] {
				at = path[i]
			}
			changes = changes || w.types[typeName(path[i].owner)]
		}
		name, changes = at.name(), changes || v != nil && Pointee(v.Type()) == nil && w.changed[v]
		if owner := path[0].owner; w.types[typeName(owner)] && !elements && !synchronises(owner, 2) {
			name = typeName(owner) // which is the label of *p
		}
		if f.isSharedPart(e) {
			flags = protocol.Concurrent
		}
	case v != nil && isGlobal(v):
		name, flags, changes = v.Pkg().Path()+"."+v.Name(), protocol.Concurrent, w.changed[v] || v.Exported()
	case v != nil && (!elements || w.captured[v]):
		name, flags = fmt.Sprint(f.Types.Path(), f.Name, f.Fset.Position(v.Pos()).Line, v.Name()), protocol.Concurrent // it is mostly a closure's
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
