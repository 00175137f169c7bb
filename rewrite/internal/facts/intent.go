package facts

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// A goroutine cannot be held under a lock, the standard library has no sites, and a copy of a struct has only one label.
// So the statement that leads there says beforehand which fields it is likely to reach.
// The runtime can then look up who else touches those, the first time that the statement runs.

const (
	mostTargets = 32 // the nearest come first; each is four bytes of the binary
	mostNesting = 5  // of the types that are followed from a value
)

// IntentOf returns the intent of a simple statement or a condition, or "".
func (f *File) IntentOf(n ast.Node) protocol.Intent {
	if f.Writes == nil {
		return ""
	}
	if intent, ok := f.Writes.intents[n]; ok {
		return intent
	}
	var list targets
	Contains(n, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok {
			f.addReflected(&list, call)
		} else if e, ok := n.(ast.Expr); ok && f.Writes.copies[e] {
			f.addCopied(&list, f.copiedStruct(e), mostNesting)
		}
		return false
	})
	return list.intent()
}

type targets []protocol.Label

func (list *targets) add(t protocol.Label) {
	if len(*list) < mostTargets && !slices.ContainsFunc(*list, func(old protocol.Label) bool { return old.Field() == t.Field() }) {
		*list = append(*list, t)
	}
}

func (list targets) intent() (intent protocol.Intent) {
	for _, t := range list {
		intent = intent.With(t)
	}
	return intent
}

// copiedStruct returns the struct that e stands for, if e is *p or a method of p that has a value receiver. Otherwise it returns nil.
func (f *File) copiedStruct(e ast.Expr) (t types.Type) {
	switch e := e.(type) {
	case *ast.StarExpr:
		if f.Info.Types[e].IsValue() {
			t = f.TypeOf(e)
		}
	case *ast.SelectorExpr:
		if sel := f.Info.Selections[e]; sel != nil && sel.Kind() == types.MethodVal && len(sel.Index()) == 1 && !HasPointerReceiver(sel) {
			t = Pointee(sel.Recv())
		}
	}
	if t == nil || !Is[*types.Struct](t.Underlying()) {
		return nil
	}
	return t
}

// addCopied adds the fields of a struct that the package changes.
func (f *File) addCopied(list *targets, t types.Type, depth int) {
	s, ok := t.Underlying().(*types.Struct)
	if !ok || depth == 0 {
		return
	}
	for field := range s.Fields() {
		if f.Writes.changed[field.Origin()] {
			list.add(labelOf(step{t, field}.name(), 0))
			f.addCopied(list, field.Type(), depth-1)
		}
	}
}

// addReflected adds the fields behind each argument that a call takes as an empty interface.
func (f *File) addReflected(list *targets, call *ast.CallExpr) {
	signature, ok := f.CoreOf(call.Fun).(*types.Signature)
	if !ok || !f.IsCall(call) || f.Builtin(call) != "" {
		return
	}
	var flags protocol.Label
	if callee := f.Callee(call); callee != nil {
		if callee.Pkg() != nil && slices.Contains(containers, callee.Pkg().Path()) {
			return
		} else if strings.HasPrefix(callee.Name(), "Unmarshal") || strings.HasPrefix(callee.Name(), "Decode") {
			flags |= protocol.Changed
		}
	}
	for i, arg := range call.Args {
		if Is[*types.Tuple](f.TypeOf(arg)) {
			return
		}
		if parameter, ok := Core(ParameterType(signature, i, call.Ellipsis.IsValid())).(*types.Interface); !ok || !parameter.Empty() {
			continue
		}
		root, _ := f.pathOf(f.addressed(arg))
		v := f.Variable(root)
		local := v != nil && !isGlobal(v) && Pointee(v.Type()) == nil || f.isNewObject(arg)
		if local && flags&protocol.Changed != 0 {
			continue // it is most likely empty
		}
		t := f.TypeOf(arg)
		if local && Pointee(t) != nil {
			t = Pointee(t)
		} else if !local && Is[*types.Map](Core(t)) {
			list.add(f.Label(arg, true) | flags)
		}
		list.addBehind(t, flags, false, mostNesting, map[string]bool{})
	}
}

// containers are the packages of the standard library that keep values, and do not look into them.
var containers = strings.Fields("sync sync/atomic context container/list container/heap container/ring runtime")

// addressed returns x for &x, and otherwise e.
func (f *File) addressed(e ast.Expr) ast.Expr {
	if x := f.AddressTaken(ast.Unparen(e)); x != nil {
		return x
	}
	return e
}

// addBehind adds the fields that can be reached from a value of type t. The value is a copy, unless shared is set.
func (list *targets) addBehind(t types.Type, flags protocol.Label, shared bool, depth int, seen map[string]bool) {
	if depth == 0 {
		return
	}
	switch inner := Core(t).(type) {
	case *types.Chan:
	case interface{ Elem() types.Type }:
		list.addBehind(inner.Elem(), flags, shared || !Is[*types.Array](inner), depth-1, seen)
	case *types.Struct:
		if seen[typeName(t)] {
			return
		}
		seen[typeName(t)] = shared
		for field := range inner.Fields() {
			if name := (step{t, field}).name(); field.Exported() && Is[*types.Map](Core(field.Type())) {
				list.add(labelOf(name+"[]", flags))
			} else if field.Exported() && shared {
				list.add(labelOf(name, flags))
			}
		}
		for field := range inner.Fields() {
			if field.Exported() || field.Embedded() {
				list.addBehind(field.Type(), flags, shared, depth-1, seen)
			}
		}
	}
}
