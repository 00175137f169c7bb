package rewrite

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// A place is memory that other goroutines may reach. A nil *place is memory that they cannot.
type place struct {
	typ  types.Type
	pos  token.Pos
	name string        // as the user wrote it
	text func() string // an expression for it; nil if it is behind another package's embedded field

	// Its address is pointer plus offset, which spares a hook both the sum and a test for nil.
	pointer func() string
	offset  int64
	nilable bool

	replays []ast.Expr
	loads   []location
	panics  bool
	element *ast.IndexExpr // if it is a whole element of a slice
}

func (p *plan) textOf(e ast.Expr) func() string {
	return func() string { return "(" + p.Text(e) + ")" }
}

func addressOf(text func() string) func() string { return func() string { return "&" + text() } }

func (f *file) nameOf(e ast.Expr) string {
	const most = 60
	name := []rune(types.ExprString(ast.Unparen(e)))
	if len(name) > most {
		name = append(name[:most-1], '…')
	}
	return string(name)
}

func (f *file) quoted(name string) string { return f.Verbatim(strconv.Quote(name)) }

// locate plans what it takes to find e, and returns its place.
func (p *plan) locate(e ast.Expr) *place {
	if p.forced[e] || p.isInert(e) || p.isOperation(e) {
		return nil
	}
	var at *place
	switch x := e.(type) {
	case *ast.ParenExpr:
		return p.locate(x.X)
	case *ast.StarExpr:
		at = p.behind(x.X)
	case *ast.IndexExpr:
		if is[*types.Map](p.coreOf(x.X)) || p.isInstantiation(x) {
			p.load(x)
			return nil
		}
		at = p.element(x)
	case *ast.Ident:
		at = p.variablePlace(x)
	case *ast.SelectorExpr:
		if sel := p.Info.Selections[x]; sel == nil {
			at = p.variablePlace(x)
		} else if sel.Kind() == types.FieldVal {
			at, _, _ = p.follow(x, sel.Index())
		}
	default:
		p.load(e)
	}
	if at != nil {
		at.typ, at.name, at.text = p.typeOf(e), p.nameOf(e), p.textOf(e)
		at.pos = reportPosition(e)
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
	v := p.variable(e)
	if v == nil || !p.isShared(v) || p.isCounter(v) {
		return nil
	}
	// The address does not depend on the variable's value, but does on its declaration.
	return &place{pointer: addressOf(p.textOf(e)), loads: []location{{declared: v}}}
}

func (f *file) isCounter(v *types.Var) bool {
	return f.config.CounterPrefix != "" && strings.HasPrefix(v.Name(), f.config.CounterPrefix)
}

// behind returns the place that a pointer points to.
func (p *plan) behind(pointer ast.Expr) *place {
	p.load(pointer)
	if p.isInert(ast.Unparen(pointer)) || pointee(p.typeOf(pointer)) == nil {
		p.add(step{kind: hazardStep})
		return nil
	}
	text := p.textOf(pointer)
	return &place{
		typ: pointee(p.typeOf(pointer)), pos: pointer.Pos(), name: "*" + p.nameOf(pointer),
		text:    func() string { return "(*" + text() + ")" },
		pointer: text, nilable: true, replays: []ast.Expr{pointer},
	}
}

// follow selects a path of fields from e.X, through any embedded pointers. It also returns
// the last field's type and text, which it has even if it has no place.
func (p *plan) follow(e *ast.SelectorExpr, path []int) (*place, types.Type, func() string) {
	var at *place
	t, text, name := p.typeOf(e.X), p.textOf(e.X), p.nameOf(e.X)
	if pointee(t) != nil {
		at, t = p.behind(e.X), pointee(t)
	} else {
		at = p.locate(e.X)
	}
	for i, index := range path {
		if pointee(t) != nil {
			at, t = p.behindEmbedded(e, at, t, text), pointee(t)
		}
		s := core(t).(*types.Struct)
		field, outer := s.Field(index), text
		switch {
		case i == len(path)-1 && p.Info.Selections[e].Kind() == types.FieldVal:
			text = p.textOf(e)
		case outer != nil && (field.Exported() || field.Pkg() == p.Types):
			text = func() string { return outer() + "." + p.Verbatim(field.Name()) }
		default:
			text = nil
		}
		t, name = field.Type(), name+"."+field.Name()
		if at = p.within(at, p.offsetOf(s, index), text); at != nil {
			at.typ, at.name, at.pos = t, name, e.Sel.Pos()
		}
	}
	return at, t, text
}

// behindEmbedded returns the place that an embedded pointer in e points to. The pointer is at from, and has the given text.
func (p *plan) behindEmbedded(e *ast.SelectorExpr, from *place, t types.Type, text func() string) *place {
	p.read(from)
	at := &place{typ: pointee(t), pos: e.Sel.Pos(), name: "*" + p.nameOf(e.X), pointer: text, nilable: true, replays: []ast.Expr{e.X}}
	at.loads = []location{{typ: t}}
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
	t := p.coreOf(e.X)
	switch {
	case pointee(t) != nil:
		outer, t = p.behind(e.X), core(pointee(t))
	case is[*types.Array](t):
		outer = p.locate(e.X)
	default:
		p.load(e.X)
	}
	p.load(e.Index)
	switch t := t.(type) {
	case *types.Array:
		if index, size := p.Info.Types[e.Index].Value, p.sizeOf(t.Elem()); index != nil {
			if i, _ := constant.Int64Val(constant.ToInt(index)); size >= 0 {
				return p.within(outer, i*size, p.textOf(e))
			}
			return p.within(outer, -1, p.textOf(e))
		}
		at := p.within(outer, -1, p.textOf(e))
		p.guard(func() string { return fmt.Sprintf("%s < %d", p.unsigned(e.Index), t.Len()) }, e.Index)
		if at != nil {
			at.replays = append(slices.Clip(at.replays), e.Index)
		}
		return at
	case *types.Slice:
		if p.guardIndex(e); p.isOwnSlice(e.X) || p.isFresh(e.X) {
			return nil
		}
		return &place{replays: []ast.Expr{e.X, e.Index}, element: e, pointer: func() string { return p.elementAddress(e.X, p.Text(e.Index)) }}
	case *types.Basic:
		p.guardIndex(e)
	default:
		p.guardByRepeating(e)
	}
	return nil
}

// loadReceiver plans finding the receiver of a method, and copying it if that is a value.
func (p *plan) loadReceiver(e *ast.SelectorExpr, sel *types.Selection) {
	path := sel.Index()[:len(sel.Index())-1]
	var at *place
	var text func() string
	t := p.typeOf(e.X)
	switch {
	case len(path) > 0:
		at, t, text = p.follow(e, path)
	case pointee(t) != nil && !isTypeParam(t) && !hasPointerReceiver(sel):
		p.read(p.behind(e.X))
		return
	default:
		at = p.locate(e.X)
	}
	switch {
	case hasPointerReceiver(sel) && pointee(t) == nil:
		p.guardNil(at)
	case !hasPointerReceiver(sel) && pointee(t) != nil && len(path) > 0:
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
	size := p.sizeOf(at.typ)
	if at.pointer == nil || size < 0 && at.text == nil {
		p.add(step{kind: hazardStep})
		return
	}
	if size == 0 || size < 0 || size > protocol.MaxSize {
		if p.guardNil(at); size == 0 {
			return
		}
	}
	kind := kindOf(write)
	p.add(step{
		kind: probeStep, replays: at.replays, loads: at.loads, panics: at.panics, write: write, key: p.keyOf(at), element: at.element,
		nilSafe: at.nilable && at.loads == nil,
		text: func() string {
			pointer, name := "_rpt.Pointer("+at.pointer()+")", p.quoted(at.name)
			if 0 < size && size <= protocol.MaxSize {
				return p.logCall(at.pos, "Access", pointer, name, fmt.Sprint(at.offset<<protocol.OffsetShift|size<<protocol.SizeShift|kind))
			}
			if at.offset > 0 {
				pointer = fmt.Sprintf("_rptU.Add(%s, %d)", pointer, at.offset)
			}
			return p.logCall(at.pos, "Range", pointer, "1", name, p.rangeOp(at.typ, at.text, write))
		},
	})
}

// keyOf returns a string that two places share if they are the same memory, provided that what they depend on is unchanged.
func (p *plan) keyOf(at *place) string {
	if strings.Contains(at.name, "…") {
		return ""
	}
	key := fmt.Sprint(at.name, "+", at.offset)
	for _, e := range at.replays {
		for n := range ast.Preorder(e) {
			if name, ok := n.(*ast.Ident); ok && p.Info.Uses[name] != nil {
				key += fmt.Sprint(" ", p.Info.Uses[name].Pos())
			} else if x, ok := n.(ast.Expr); ok && !p.isInert(x) && (p.isCall(x) || p.allocates(x)) {
				return ""
			}
		}
	}
	for _, l := range at.loads {
		if l.declared != nil {
			key += fmt.Sprint(" ", l.declared.Pos())
		}
	}
	return key
}

func kindOf(write bool) int64 {
	if write {
		return protocol.Write
	}
	return protocol.Read
}

// rangeOp returns the op for elements of type t, one of which the text names.
func (p *plan) rangeOp(t types.Type, text func() string, write bool) string {
	if size := p.sizeOf(t); size >= 0 {
		return fmt.Sprint(size<<protocol.SizeShift | kindOf(write))
	}
	return fmt.Sprintf("%s<<%d|%d", p.sizeText(t, text), protocol.SizeShift, kindOf(write))
}

func (p *plan) sizeText(t types.Type, text func() string) string {
	if size := p.sizeOf(t); size >= 0 {
		return fmt.Sprint(size)
	}
	return "_rptU.Sizeof(" + text() + ")"
}
