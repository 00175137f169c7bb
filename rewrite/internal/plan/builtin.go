package plan

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strconv"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// callBuiltin plans a call of a built-in function, and returns what it writes.
func (p *plan) callBuiltin(name string, call *ast.CallExpr) []facts.Location {
	args := call.Args
	for _, arg := range args {
		// An array is not read for its length. Nor may its last call move out, which would make the length a constant.
		if t := p.facts.TypeOf(arg); name != "len" && name != "cap" || !facts.MayBe[*types.Array](t) && facts.Pointee(t) == nil {
			p.load(arg)
		}
	}
	if len(args) == 0 {
		return nil
	}
	if facts.Is[*types.Tuple](p.facts.TypeOf(args[0])) {
		return []facts.Location{{}}
	}
	isMap := facts.MayBe[*types.Map](p.facts.TypeOf(args[0]))
	switch {
	case name == "clear" && p.facts.CoreOf(args[0]) == nil:
		p.probeElements(args[0], true, func() string { return p.measure("len", args[0]) })
		return []facts.Location{{}}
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
		if p.canMeasure(args[0]) && p.canMeasure(args[1]) {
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

// probeElements plans logging an access to the first elements of a slice or a string. The count may mention other operands.
func (p *plan) probeElements(e ast.Expr, write bool, count func() string, others ...ast.Expr) {
	switch t := p.sharedSlice(e); {
	case t != nil:
		p.probeSlice(e, t, write, count, others...)
	case p.facts.IsInert(e) || p.facts.Allocates(ast.Unparen(e)):
	case facts.IsBasic(p.facts.TypeOf(e), types.IsString): // unsafe.String may have made it of bytes that change
		p.add(Step{Kind: ProbeStep, Replays: append(others, e), Text: func() string {
			data := "_rpt.Pointer(_rptU.StringData(_rpt.String(" + p.src.Text(e) + ")))"
			return p.logCall(e.Pos(), "Range", data, count(), p.elementsName(e), fmt.Sprint(1<<protocol.SizeShift|protocol.Read))
		}})
	case p.facts.CoreOf(e) == nil && p.canMeasure(e):
		p.probeOperand(e, write, func() string { return "0, " + count() }, others...)
	}
}

func (p *plan) probeSlice(slice ast.Expr, t *types.Slice, write bool, count func() string, others ...ast.Expr) {
	p.add(Step{Kind: ProbeStep, Write: write, Replays: append(others, slice), Text: func() string {
		return p.logCall(slice.Pos(), "Range", p.sliceData(slice), count(),
			p.elementsName(slice), p.rangeOp(t.Elem(), p.firstElement(slice), write))
	}})
}

// probeOperand plans logging an access to e, whose type parameter has no core type.
// The span is the first index and the number of elements, in case e is a slice or a string.
func (p *plan) probeOperand(e ast.Expr, write bool, span func() string, others ...ast.Expr) {
	p.add(Step{Kind: ProbeStep, Write: write, Replays: append(others, e), Text: func() string {
		return p.logCall(e.Pos(), "Elements", "_rpt.Any("+p.src.Text(e)+")", span(), p.elementsName(e), fmt.Sprint(kindOf(write)))
	}})
}

// probeAppend plans logging what an append reads, and the spare capacity that it writes.
func (p *plan) probeAppend(call *ast.CallExpr) {
	slice, replays := call.Args[0], call.Args[:1]
	count := func() string { return strconv.Itoa(len(call.Args) - 1) }
	if call.Ellipsis.IsValid() {
		source := call.Args[1]
		count, replays = func() string { return p.measure("len", source) }, call.Args
		if text := p.facts.AppendedString(call); text != nil {
			source, replays = text, []ast.Expr{slice, text}
		}
		switch {
		case p.facts.Extends(call):
			size := ast.Unparen(source).(*ast.CallExpr).Args[1]
			count, replays = func() string { return "_rpt.Int(" + p.src.Text(size) + ")" }, []ast.Expr{slice, size}
		case p.facts.Info.Types[source].IsNil() || !p.canMeasure(source):
			return
		default:
			p.probeElements(source, false, count)
		}
	}
	if t := p.sharedSlice(slice); t != nil && len(call.Args) > 1 {
		p.add(Step{Kind: ProbeStep, Write: true, Replays: replays, Text: func() string {
			return p.logCall(call.Lparen, "Append", p.sliceData(slice), p.measure("len", slice), p.measure("cap", slice),
				count(), p.elementsName(slice), p.sizeText(t.Elem(), p.firstElement(slice)))
		}})
	}
}

// probeMap plans logging an access to m, if that is a map.
func (p *plan) probeMap(m ast.Expr, write bool) {
	switch {
	case !facts.MayBe[*types.Map](p.facts.TypeOf(m)) || p.facts.IsFresh(m):
	case p.facts.CoreOf(m) == nil:
		p.probeOperand(m, write, func() string { return "0, 0" })
	default:
		p.add(p.mapProbe(m, write))
	}
}

func (pl *Planner) mapProbe(m ast.Expr, write bool) Step {
	at := &place{name: pl.facts.NameOf(m), offset: -1, replays: []ast.Expr{m}}
	return Step{Kind: ProbeStep, Write: write, Key: pl.keyOf(at), Replays: at.replays, Text: func() string {
		return pl.logCall(m.End()-1, "Map", pl.src.Text(m), pl.elementsName(m), fmt.Sprint(kindOf(write)))
	}}
}

// convert plans the elements that a conversion reads from a slice.
func (p *plan) convert(call *ast.CallExpr) {
	from := call.Args[0]
	if p.facts.CoreOf(from) == nil && facts.MayBe[*types.Slice](p.facts.TypeOf(from)) && facts.IsBasic(p.facts.TypeOf(call), types.IsString) {
		p.add(Step{Kind: ProbeStep, Replays: call.Args, Text: func() string {
			return p.logCall(from.Pos(), "Converted", "_rpt.Any("+p.src.Text(from)+")", p.elementsName(from))
		}})
	}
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
