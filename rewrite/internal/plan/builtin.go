package plan

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strconv"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// callBuiltin plans a call of a built-in function, and returns what it writes.
func (p *plan) callBuiltin(name string, call *ast.CallExpr) []facts.Location {
	args := call.Args
	for _, arg := range args {
		// An array is not read for its length. Nor may its last call move out, which would make the length a constant.
		if t := p.facts.CoreOf(arg); name != "len" && name != "cap" || !facts.Is[*types.Array](t) && facts.Pointee(t) == nil {
			p.load(arg)
		}
	}
	if len(args) == 0 {
		return nil
	}
	if facts.Is[*types.Tuple](p.facts.TypeOf(args[0])) {
		return []facts.Location{{}}
	}
	isMap := facts.Is[*types.Map](p.facts.CoreOf(args[0]))
	switch {
	case name == "len" && isMap:
		p.probeMap(args[0], false)
	case name == "delete", name == "clear" && isMap:
		if p.probeMap(args[0], true); name == "delete" && facts.MayHoldInterface(p.facts.TypeOf(args[1])) {
			p.add(Step{Kind: HazardStep})
		}
		return []facts.Location{facts.EntriesOf(p.facts.TypeOf(args[0]))}
	case name == "clear":
		p.probeElements(args[0], true, func() string { return p.measure("len", args[0]) })
		return p.elementsOf(args[0])
	case name == "copy":
		if p.facts.CoreOf(args[0]) != nil && p.facts.CoreOf(args[1]) != nil {
			count := func() string { return "_rpt.Min(" + p.measure("len", args[0]) + ", " + p.measure("len", args[1]) + ")" }
			p.probeElements(args[1], false, count, args[0])
			p.probeElements(args[0], true, count, args[1])
		}
		return p.elementsOf(args[0])
	case name == "append":
		if p.probeAppend(call); p.facts.Extends(call) {
			p.guardByRepeating(call)
		}
		return p.elementsOf(args[0])
	case name == "make" && !p.fused[call] && p.mayRefuseSize(call), name == "Slice", name == "String":
		p.guardByRepeating(call)
	}
	return nil
}

// mayRefuseSize reports whether a call of make can panic.
func (p *plan) mayRefuseSize(call *ast.CallExpr) bool {
	const sureDigits = 6
	return !facts.Is[*types.Map](p.facts.CoreOf(call)) && slices.ContainsFunc(call.Args[1:], func(size ast.Expr) bool {
		value := p.facts.Info.Types[size].Value
		return value == nil || len(value.ExactString()) > sureDigits
	})
}

func (p *plan) elementsOf(slice ast.Expr) []facts.Location {
	if t, ok := p.facts.CoreOf(slice).(*types.Slice); ok {
		return []facts.Location{{Type: t.Elem(), Element: true}}
	}
	return []facts.Location{{}}
}

// sharedSlice returns the type of e, if that is a slice whose elements other goroutines may reach.
func (pl *Planner) sharedSlice(e ast.Expr) *types.Slice {
	t, _ := pl.facts.CoreOf(e).(*types.Slice)
	if t == nil || pl.facts.SizeOf(t.Elem()) == 0 || pl.facts.IsOwnSlice(e) || pl.facts.IsFresh(e) {
		return nil
	}
	return t
}

// probeElements plans logging an access to the first elements of a slice. The count may mention other operands.
func (p *plan) probeElements(slice ast.Expr, write bool, count func() string, others ...ast.Expr) {
	if t := p.sharedSlice(slice); t != nil {
		p.add(Step{Kind: ProbeStep, Write: write, Replays: append(others, slice), Text: func() string {
			return p.logCall(slice.Pos(), "Range", p.sliceData(slice), count(),
				p.quoted(p.facts.NameOf(slice)), p.rangeOp(t.Elem(), p.firstElement(slice), write))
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
		case p.facts.Extends(call):
			count, replays = func() string { return "_rpt.Int(" + p.src.Text(inner.Args[1]) + ")" }, []ast.Expr{slice, inner.Args[1]}
		// Nor does the compiler make a slice for a converted string.
		case inner != nil && p.facts.IsConversion(inner) && facts.IsBasic(p.facts.TypeOf(inner.Args[0]), types.IsString) && p.facts.IsBytes(source):
			count, replays = func() string { return p.measure("len", inner.Args[0]) }, []ast.Expr{slice, inner.Args[0]}
		case p.facts.Info.Types[source].IsNil():
			return
		case p.facts.CoreOf(source) == nil && !p.facts.IsPredeclared("len", source.Pos()):
			return
		default:
			p.probeElements(source, false, count)
		}
	}
	if t := p.sharedSlice(slice); t != nil && len(call.Args) > 1 {
		p.add(Step{Kind: ProbeStep, Write: true, Replays: replays, Text: func() string {
			return p.logCall(call.Lparen, "Append", p.sliceData(slice), p.measure("len", slice), p.measure("cap", slice),
				count(), p.quoted(p.facts.NameOf(slice)), p.sizeText(t.Elem(), p.firstElement(slice)))
		}})
	}
}

// probeMap plans logging an access to a map.
func (p *plan) probeMap(m ast.Expr, write bool) {
	if facts.Is[*types.Map](p.facts.CoreOf(m)) && !p.facts.IsFresh(m) {
		at := &place{name: p.facts.NameOf(m), offset: -1, replays: []ast.Expr{m}}
		p.add(Step{Kind: ProbeStep, Write: write, Key: p.keyOf(at), Replays: at.replays, Text: func() string {
			return p.logCall(m.End()-1, "Map", p.src.Text(m), p.quoted(at.name), fmt.Sprint(kindOf(write)))
		}})
	}
}

// DeferredLog returns what must follow s, if that defers a delete or clear: a call that logs the write to the map just before it.
func (pl *Planner) DeferredLog(s ast.Stmt) string {
	d, ok := s.(*ast.DeferStmt)
	if !ok || pl.facts.Builtin(d.Call) != "delete" && pl.facts.Builtin(d.Call) != "clear" {
		return ""
	}
	m := d.Call.Args[0]
	if !facts.Is[*types.Map](pl.facts.CoreOf(m)) || !pl.CanReplay(m) {
		return ""
	}
	return "; " + pl.gates.Deferred(s.Pos(), pl.logCall(s.Pos(), "Map", pl.src.Text(m), pl.quoted(pl.facts.NameOf(m)), fmt.Sprint(kindOf(true))))
}

// convert plans the elements that a conversion reads from a slice.
func (p *plan) convert(call *ast.CallExpr) {
	from := call.Args[0]
	if !facts.Is[*types.Slice](p.facts.CoreOf(from)) {
		return
	}
	to := p.facts.CoreOf(call)
	if facts.IsBasic(to, types.IsString) {
		p.probeElements(from, false, func() string { return p.measure("len", from) })
		return
	}
	array, copies := to.(*types.Array)
	if !copies {
		array, _ = facts.Core(facts.Pointee(to)).(*types.Array)
	}
	if array != nil {
		length := func() string { return fmt.Sprint(array.Len()) }
		if p.guard(func() string { return p.measure("len", from) + " >= " + length() }, from); copies {
			p.probeElements(from, false, length)
		}
	}
}
