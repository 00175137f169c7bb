package rewrite

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strconv"
)

// callBuiltin plans a call of a built-in function, and returns what it writes.
func (p *plan) callBuiltin(name string, call *ast.CallExpr) []location {
	args := call.Args
	for _, arg := range args {
		// An array is not read for its length. Nor may its last call move out, which would make the length a constant.
		if t := p.coreOf(arg); name != "len" && name != "cap" || !is[*types.Array](t) && pointee(t) == nil {
			p.load(arg)
		}
	}
	if len(args) == 0 {
		return nil
	}
	if is[*types.Tuple](p.typeOf(args[0])) {
		return []location{{}}
	}
	isMap := is[*types.Map](p.coreOf(args[0]))
	switch {
	case name == "len" && isMap:
		p.probeMap(args[0], false)
	case name == "delete", name == "clear" && isMap:
		if p.probeMap(args[0], true); name == "delete" && mayHoldInterface(p.typeOf(args[1])) {
			p.add(step{kind: hazardStep})
		}
		return []location{entriesOf(p.typeOf(args[0]))}
	case name == "clear":
		p.probeElements(args[0], true, func() string { return p.measure("len", args[0]) })
		return p.elementsOf(args[0])
	case name == "copy":
		if p.coreOf(args[0]) != nil && p.coreOf(args[1]) != nil {
			count := func() string { return "_rpt.Min(" + p.measure("len", args[0]) + ", " + p.measure("len", args[1]) + ")" }
			p.probeElements(args[1], false, count, args[0])
			p.probeElements(args[0], true, count, args[1])
		}
		return p.elementsOf(args[0])
	case name == "append":
		if p.probeAppend(call); p.extends(call) {
			p.guardByRepeating(call)
		}
		return p.elementsOf(args[0])
	case name == "make" && !p.fused[call] && p.mayRefuseSize(call), name == "Slice", name == "String":
		p.guardByRepeating(call)
	}
	return nil
}

// extends reports whether call is append(s, make(…)...), for which the compiler makes no slice. A temporary would.
func (p *plan) extends(call *ast.CallExpr) bool {
	if p.builtin(call) != "append" || !call.Ellipsis.IsValid() {
		return false
	}
	inner, ok := ast.Unparen(call.Args[1]).(*ast.CallExpr)
	return ok && p.builtin(inner) == "make" && len(inner.Args) > 1
}

// mayRefuseSize reports whether a call of make can panic.
func (p *plan) mayRefuseSize(call *ast.CallExpr) bool {
	const sureDigits = 6
	return !is[*types.Map](p.coreOf(call)) && slices.ContainsFunc(call.Args[1:], func(size ast.Expr) bool {
		value := p.Info.Types[size].Value
		return value == nil || len(value.ExactString()) > sureDigits
	})
}

func (p *plan) elementsOf(slice ast.Expr) []location {
	if t, ok := p.coreOf(slice).(*types.Slice); ok {
		return []location{{typ: t.Elem(), element: true}}
	}
	return []location{{}}
}

// sharedSlice returns the type of e, if that is a slice whose elements other goroutines may reach.
func (p *plan) sharedSlice(e ast.Expr) *types.Slice {
	t, _ := p.coreOf(e).(*types.Slice)
	if t == nil || p.sizeOf(t.Elem()) == 0 || p.isOwnSlice(e) || p.isFresh(e) {
		return nil
	}
	return t
}

// isFresh reports whether e is nil or makes a new slice or map.
func (p *plan) isFresh(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		return true
	case *ast.CallExpr:
		return p.builtin(e) == "make" || p.isConversion(e) && (p.allocates(e) || p.isFresh(e.Args[0]))
	default:
		return p.isInert(e)
	}
}

func (p *plan) firstElement(slice ast.Expr) func() string {
	return func() string { return "(" + p.Text(slice) + ")[0]" }
}

// probeElements plans logging an access to the first elements of a slice. The count may mention other operands.
func (p *plan) probeElements(slice ast.Expr, write bool, count func() string, others ...ast.Expr) {
	if t := p.sharedSlice(slice); t != nil {
		p.add(step{kind: probeStep, write: write, replays: append(others, slice), text: func() string {
			return p.logCall(slice.Pos(), "Range", p.sliceData(slice), count(),
				p.quoted(p.nameOf(slice)), p.rangeOp(t.Elem(), p.firstElement(slice), write))
		}})
	}
}

// probeAppend plans logging what an append reads, and the spare capacity that it writes.
func (p *plan) probeAppend(call *ast.CallExpr) {
	slice, replays := call.Args[0], call.Args[:1]
	count := func() string { return strconv.Itoa(len(call.Args) - 1) }
	if call.Ellipsis.IsValid() {
		source := call.Args[1]
		count, replays = func() string { return p.measure("len", source) }, call.Args
		inner, _ := ast.Unparen(source).(*ast.CallExpr)
		switch {
		case p.extends(call):
			count, replays = func() string { return "_rpt.Int(" + p.Text(inner.Args[1]) + ")" }, []ast.Expr{slice, inner.Args[1]}
		// Nor does the compiler make a slice for a converted string.
		case inner != nil && p.isConversion(inner) && isBasic(p.typeOf(inner.Args[0]), types.IsString) && p.isBytes(source):
			count, replays = func() string { return p.measure("len", inner.Args[0]) }, []ast.Expr{slice, inner.Args[0]}
		case p.Info.Types[source].IsNil():
			return
		case p.coreOf(source) == nil && !p.isPredeclared("len", source.Pos()):
			return
		default:
			p.probeElements(source, false, count)
		}
	}
	if t := p.sharedSlice(slice); t != nil && len(call.Args) > 1 {
		p.add(step{kind: probeStep, write: true, replays: replays, text: func() string {
			return p.logCall(call.Lparen, "Append", p.sliceData(slice), p.measure("len", slice), p.measure("cap", slice),
				count(), p.quoted(p.nameOf(slice)), p.sizeText(t.Elem(), p.firstElement(slice)))
		}})
	}
}

// probeMap plans logging an access to a map.
func (p *plan) probeMap(m ast.Expr, write bool) {
	if is[*types.Map](p.coreOf(m)) && !p.isFresh(m) {
		at := &place{name: p.nameOf(m), offset: -1, replays: []ast.Expr{m}}
		p.add(step{kind: probeStep, write: write, key: p.keyOf(at), replays: at.replays, text: func() string {
			return p.logCall(m.End()-1, "Map", p.Text(m), p.quoted(at.name), fmt.Sprint(kindOf(write)))
		}})
	}
}

// deferredLog returns what must follow s, if that defers a delete or clear: a call that logs the write to the map just before it.
func (l *lowering) deferredLog(s ast.Stmt) string {
	d, ok := s.(*ast.DeferStmt)
	if !ok || l.builtin(d.Call) != "delete" && l.builtin(d.Call) != "clear" {
		return ""
	}
	m := d.Call.Args[0]
	if !is[*types.Map](l.coreOf(m)) || !l.canReplay(m) {
		return ""
	}
	return "; if _rpt.Shut {} else { defer " + l.logCall(s.Pos(), "Map", l.Text(m), l.quoted(l.nameOf(m)), fmt.Sprint(kindOf(true))) + " }"
}

// convert plans the elements that a conversion reads from a slice.
func (p *plan) convert(call *ast.CallExpr) {
	from := call.Args[0]
	if !is[*types.Slice](p.coreOf(from)) {
		return
	}
	to := p.coreOf(call)
	if isBasic(to, types.IsString) {
		p.probeElements(from, false, func() string { return p.measure("len", from) })
		return
	}
	array, copies := to.(*types.Array)
	if !copies {
		array, _ = core(pointee(to)).(*types.Array)
	}
	if array != nil {
		length := func() string { return fmt.Sprint(array.Len()) }
		if p.guard(func() string { return p.measure("len", from) + " >= " + length() }, from); copies {
			p.probeElements(from, false, length)
		}
	}
}

func (p *plan) isBytes(e ast.Expr) bool {
	t, ok := p.coreOf(e).(*types.Slice)
	return ok && p.sizeOf(t.Elem()) == 1
}
