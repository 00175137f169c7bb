package plan

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A place is memory that other goroutines may reach. A nil *place is memory that they cannot.
type place struct {
	typ   types.Type
	pos   token.Pos
	name  string // see [protocol.Name]
	label protocol.Label
	text  func() string // an expression for it; nil if it is behind another package's embedded field

	// Its address is pointer plus offset, which spares a hook both the sum and a test for nil.
	pointer func() string
	offset  int64
	nilable bool

	replays []ast.Expr
	loads   []facts.Location
	panics  bool
	element *ast.IndexExpr // if it is a whole element of a slice
}

// locate plans what it takes to find e, and returns its place.
func (p *plan) locate(e ast.Expr) *place {
	if p.forced[e] || p.facts.IsInert(e) || p.isOperation(e) {
		return nil
	}
	var at *place
	switch x := e.(type) {
	case *ast.ParenExpr:
		return p.locate(x.X)
	case *ast.StarExpr:
		at = p.behind(x.X)
	case *ast.IndexExpr:
		if facts.Is[*types.Map](p.facts.CoreOf(x.X)) || p.facts.IsInstantiation(x) {
			p.load(x)
			return nil
		}
		at = p.element(x)
	case *ast.Ident:
		at = p.variablePlace(x)
	case *ast.SelectorExpr:
		if sel := p.facts.Info.Selections[x]; sel == nil {
			at = p.variablePlace(x)
		} else if sel.Kind() == types.FieldVal {
			at, _, _ = p.follow(x, sel.Index())
		}
	default:
		p.load(e)
	}
	if at != nil {
		at.typ, at.name, at.text = p.facts.TypeOf(e), p.facts.ReportedName(e), p.TextOf(e)
		at.pos, at.label = reportPosition(e), p.facts.Label(e, false)
	}
	return at
}

// reportPosition returns the token of e whose line the compiler gives it.
func reportPosition(e ast.Expr) token.Pos {
	switch e := e.(type) {
	case *ast.SelectorExpr:
		return e.Sel.Pos()
	case *ast.IndexExpr:
		return e.Lbrack
	}
	return e.Pos()
}

func (p *plan) variablePlace(e ast.Expr) *place {
	v := p.facts.Variable(e)
	if v == nil || !p.facts.IsShared(v) || p.facts.IsCounter(v) {
		return nil
	}
	// The address does not depend on the variable's value, but does on its declaration.
	return &place{pointer: addressOf(p.TextOf(e)), loads: []facts.Location{{Declared: v}}}
}

// behind returns the place that a pointer points to.
func (p *plan) behind(pointer ast.Expr) *place {
	p.load(pointer)
	if p.facts.IsInert(ast.Unparen(pointer)) || facts.Pointee(p.facts.TypeOf(pointer)) == nil {
		p.add(Step{Kind: HazardStep})
		return nil
	}
	text := p.TextOf(pointer)
	return &place{
		typ: facts.Pointee(p.facts.TypeOf(pointer)), pos: pointer.Pos(), name: "*" + p.facts.NameOf(pointer),
		text:    func() string { return "(*" + text() + ")" },
		pointer: text, nilable: true, replays: []ast.Expr{pointer},
	}
}

// follow selects a path of fields from e.X, through any embedded pointers. It also returns
// the last field's type and text, which it has even if it has no place.
func (p *plan) follow(e *ast.SelectorExpr, path []int) (*place, types.Type, func() string) {
	var at *place
	t, text, name := p.facts.TypeOf(e.X), p.TextOf(e.X), p.facts.NameOf(e.X)
	if facts.Pointee(t) != nil {
		at, t = p.behind(e.X), facts.Pointee(t)
	} else {
		at = p.locate(e.X)
	}
	for i, index := range path {
		if facts.Pointee(t) != nil {
			at, t = p.behindEmbedded(e, at, t, text), facts.Pointee(t)
		}
		s := facts.Core(t).(*types.Struct)
		owner, field, outer := t, s.Field(index), text
		switch {
		case i == len(path)-1 && p.facts.Info.Selections[e].Kind() == types.FieldVal:
			text = p.TextOf(e)
		case outer != nil && (field.Exported() || field.Pkg() == p.facts.Types):
			text = func() string { return outer() + "." + p.src.Verbatim(field.Name()) }
		default:
			text = nil
		}
		t, name = field.Type(), name+"."+field.Name()
		if at = p.within(at, p.facts.OffsetOf(s, index), text); at != nil {
			at.typ, at.name, at.pos, at.label = t, protocol.Name(name, facts.FieldObject(owner, field)), e.Sel.Pos(), p.facts.FieldLabel(owner, field)
		}
	}
	return at, t, text
}

// behindEmbedded returns the place that an embedded pointer in e points to. The pointer is at from, and has the given text.
func (p *plan) behindEmbedded(e *ast.SelectorExpr, from *place, t types.Type, text func() string) *place {
	p.read(from)
	at := &place{typ: facts.Pointee(t), pos: e.Sel.Pos(), name: "*" + p.facts.NameOf(e.X), pointer: text, nilable: true, replays: []ast.Expr{e.X}}
	at.loads = []facts.Location{{Type: t}}
	switch {
	case text != nil:
		at.text = func() string { return "(*" + text() + ")" }
	case from != nil && from.pointer != nil:
		at.pointer = func() string {
			return fmt.Sprintf("*(*_rpt.Pointer)(_rptU.Add(_rpt.Pointer(%s), %d))", from.pointer(), from.offset)
		}
	}
	return at
}

// within returns the part of outer at offset, or if that is -1, wherever text says.
func (p *plan) within(outer *place, offset int64, text func() string) *place {
	if outer == nil {
		return nil
	}
	at := *outer
	at.text, at.element = text, nil
	if offset >= 0 && at.pointer != nil && at.offset+offset <= protocol.MaxOffset {
		at.offset += offset
		return &at
	}
	p.guardNil(outer)
	at.panics = at.panics || at.pointer == nil
	at.pointer, at.offset, at.nilable = nil, 0, false
	if text != nil {
		at.pointer = addressOf(text)
	}
	return &at
}

// element returns the place of an element of a slice or an array.
func (p *plan) element(e *ast.IndexExpr) *place {
	var outer *place
	t := p.facts.CoreOf(e.X)
	switch {
	case facts.Pointee(t) != nil:
		outer, t = p.behind(e.X), facts.Core(facts.Pointee(t))
	case facts.MayBe[*types.Array](p.facts.TypeOf(e.X)):
		outer = p.locate(e.X)
	default:
		p.load(e.X)
	}
	p.load(e.Index)
	switch t := t.(type) {
	case *types.Array:
		if index, size := p.facts.Info.Types[e.Index].Value, p.facts.SizeOf(t.Elem()); index != nil {
			if i, _ := constant.Int64Val(constant.ToInt(index)); size >= 0 {
				return p.within(outer, i*size, p.TextOf(e))
			}
			return p.within(outer, -1, p.TextOf(e))
		}
		at := p.within(outer, -1, p.TextOf(e))
		p.guard(func() string { return fmt.Sprintf("%s < %d", p.unsigned(e.Index), t.Len()) }, e.Index)
		if at != nil {
			at.replays = append(slices.Clip(at.replays), e.Index)
		}
		return at
	case *types.Slice:
		if p.guardIndex(e); p.facts.IsOwnSlice(e.X) || p.facts.IsFresh(e.X) {
			return nil
		}
		return &place{replays: []ast.Expr{e.X, e.Index}, element: e, pointer: func() string { return p.elementAddress(e.X, p.src.Text(e.Index)) }}
	case *types.Basic:
		p.guardIndex(e)
	default:
		return p.genericElement(e, outer)
	}
	return nil
}

// genericElement is element for an operand whose type parameter has no core type. If it may be an array, it is at outer.
func (p *plan) genericElement(e *ast.IndexExpr, outer *place) *place {
	t := p.facts.TypeOf(e.X)
	if p.guardNil(outer); facts.MayBe[*types.Pointer](t) || !p.canMeasure(e.X) {
		p.guardByRepeating(e)
	} else {
		p.guardIndex(e)
	}
	switch array := facts.MayBe[*types.Array](t); {
	case p.facts.Info.Types[e].Addressable() && (!array || outer != nil):
		return &place{replays: []ast.Expr{e.X, e.Index}, pointer: addressOf(p.TextOf(e))}
	case !array && facts.MayBe[*types.Slice](t): // it may be a string, so this is a read of a byte
		p.probeOperand(e.X, false, func() string { return "_rpt.Int(" + p.src.Text(e.Index) + "), 1" }, e.Index)
	}
	return nil
}

// loadReceiver plans finding the receiver of a method, and copying it if that is a value.
func (p *plan) loadReceiver(e *ast.SelectorExpr, sel *types.Selection) {
	path := sel.Index()[:len(sel.Index())-1]
	var at *place
	var text func() string
	t := p.facts.TypeOf(e.X)
	switch {
	case len(path) > 0:
		at, t, text = p.follow(e, path)
	case facts.Pointee(t) != nil && !facts.IsTypeParam(t) && !facts.HasPointerReceiver(sel):
		p.read(p.behind(e.X))
		return
	default:
		at = p.locate(e.X)
	}
	switch {
	case facts.HasPointerReceiver(sel) && facts.Pointee(t) == nil:
		p.guardNil(at)
		p.lend(at)
	case !facts.HasPointerReceiver(sel) && facts.Pointee(t) != nil && len(path) > 0:
		p.read(p.behindEmbedded(e, at, t, text))
	default:
		p.read(at)
	}
	if types.IsInterface(t) && !p.fused[e] { // a call fails only once its arguments are evaluated
		p.guardByRepeating(e)
	}
}

func (p *plan) read(at *place) { p.probe(at, false) }

// probe plans logging an access to a place.
func (p *plan) probe(at *place, write bool) {
	if at == nil {
		return
	}
	size := p.facts.WatchedSize(at.typ)
	if at.pointer == nil || size < 0 && at.text == nil {
		p.add(Step{Kind: HazardStep})
		return
	}
	if size == 0 || size < 0 || size > protocol.MaxSize {
		if p.guardNil(at); size == 0 {
			return
		}
	}
	operands := func() string {
		return fmt.Sprint(p.labelled(at.name, at.label), ", ", at.offset<<protocol.OffsetShift|size<<protocol.SizeShift|kindOf(write))
	}
	small, nilSafe := 0 < size && size <= protocol.MaxSize, at.nilable && at.loads == nil
	var behind func() string
	if small && nilSafe && len(at.replays) == 1 {
		behind = operands
	}
	p.add(Step{
		Kind: ProbeStep, Replays: at.replays, Loads: at.loads, Panics: at.panics, Write: write, Key: p.keyOf(at), Element: at.element,
		NilSafe: nilSafe, NonNil: at.nonNil(), Behind: behind,
		Text: func() string {
			pointer, name := "_rpt.Pointer("+at.pointer()+")", p.labelled(at.name, at.label)
			if small {
				return p.logCall(at.pos, "Access", pointer, operands())
			}
			if at.offset > 0 {
				pointer = fmt.Sprintf("_rptU.Add(%s, %d)", pointer, at.offset)
			}
			return p.logCall(at.pos, "Range", pointer, "1", name, p.rangeOp(at.typ, at.text, write))
		},
	})
}

// keyOf returns a string that two places share if they are the same memory, provided that what they depend on is unchanged.
func (pl *Planner) keyOf(at *place) string {
	if strings.Contains(at.name, "…") {
		return ""
	}
	key := fmt.Sprint(at.name, "+", at.offset)
	for _, e := range at.replays {
		for n := range ast.Preorder(e) {
			if name, ok := n.(*ast.Ident); ok && pl.facts.Info.Uses[name] != nil {
				key += fmt.Sprint(" ", pl.facts.Info.Uses[name].Pos())
			} else if x, ok := n.(ast.Expr); ok && !pl.facts.IsInert(x) && (pl.facts.IsCall(x) || pl.facts.Allocates(x)) {
				return ""
			}
		}
	}
	for _, l := range at.loads {
		if l.Declared != nil {
			key += fmt.Sprint(" ", l.Declared.Pos())
		}
	}
	return key
}
