package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A plan lists what a statement does, in the order that the compiler does it.
//
// The compiler evaluates calls, receives, most built-in functions, slicing, && and ||
// from left to right, each into a temporary. Everything else waits until one of
// those, or the statement itself, needs its value. So each expression is visited
// twice: order lists its operations, and load lists the accesses that are left.
type plan struct {
	*function
	steps    []step
	forced   map[ast.Expr]bool // operands that are already loaded
	assigned map[ast.Expr]bool
	fused    map[ast.Expr]bool // with the call around them: a method that is called, or the make in append(s, make(…)...)
}

type stepKind int

const (
	probeStep     stepKind = iota // logs an access
	guardStep                     // tests that what follows will not panic first
	hazardStep                    // may panic, and has no guard: what follows is logged afterwards or not at all
	operationStep                 // is evaluated now, and can be moved to a temporary
	callStep                      // an operation that may synchronise or change anything
	logicalStep                   // && or ||
)

type step struct {
	kind stepKind
	expr ast.Expr // operation, call, logical

	// A probe or guard is a term of a hook. Its text is made late, when operands may have become temporaries.
	text    func() string
	replays []ast.Expr // the operands that text evaluates
	loads   []location // memory that text reads, besides those operands
	panics  bool       // text panics where the statement would
	nilSafe bool       // text hands a pointer over as it is, and stops the hook if that is nil
	key     string     // equal for probes of the same bytes
	write   bool
	element *ast.IndexExpr // the element that is accessed whole, or whose index is tested

	optional bool       // an operation whose time does not matter; it is moved only if a probe needs it
	address  bool       // an operation whose address, not its value, is kept
	changes  []location // what an operation writes

	and      bool
	operands []operand
}

func (fn *function) newPlan() *plan {
	return &plan{function: fn, forced: map[ast.Expr]bool{}, assigned: map[ast.Expr]bool{}, fused: map[ast.Expr]bool{}}
}

func (p *plan) add(s step) { p.steps = append(p.steps, s) }

// evaluate plans a list of operands, which are assigned to the given types, if any.
func (p *plan) evaluate(list []ast.Expr, targets []types.Type) {
	for i, e := range list {
		if len(targets) == len(list) {
			p.orderAs(e, targets[i])
		} else {
			p.order(e)
		}
	}
	for _, e := range list {
		p.load(e)
	}
}

// orderAs is order for an operand that is assigned to a type.
func (p *plan) orderAs(e ast.Expr, target types.Type) {
	if p.order(e); p.isCopiedToBox(e, target) {
		p.force(e)
	}
}

// isCopiedToBox reports whether the compiler copies e early, to convert it to an interface.
func (p *plan) isCopiedToBox(e ast.Expr, target types.Type) bool {
	t := p.typeOf(e)
	return isInterface(target) && t != nil && !isInterface(t) && !is[*types.Tuple](t) && !p.isInert(e) &&
		!p.Info.Types[e].Addressable() && hasLayout(t) && !p.isBoxedByValue(t)
}

// force plans that e, whose operations are planned, is evaluated now and not when it is needed.
func (p *plan) force(e ast.Expr) {
	p.load(e)
	p.pin(e)
	p.forced[e] = true
}

// pin keeps the variables in e from being read later. It also keeps the place of each panic.
// It goes no further out than that, since an untyped operand may have another type on its own.
func (p *plan) pin(e ast.Expr) {
	if p.isInert(e) || p.isOperation(e) || p.forced[e] {
		return
	}
	switch x := e.(type) {
	case *ast.Ident:
		if v := p.variable(x); v == nil || p.isPrivate(v) {
			return
		}
	case *ast.SelectorExpr:
		if sel := p.Info.Selections[x]; p.variable(x) == nil && (sel == nil || sel.Kind() == types.MethodExpr) {
			return
		}
	case *ast.IndexExpr:
		if p.isInstantiation(x) {
			return
		}
	default:
		if !p.mayFailItself(e) {
			for _, operand := range p.operandsOf(e) {
				p.pin(operand)
			}
			return
		}
	}
	p.add(step{kind: operationStep, expr: e})
}

// mayFailItself reports whether e's own operator can panic, and e has the same type wherever it stands.
func (p *plan) mayFailItself(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.BinaryExpr:
		return isPartial(e.Op) && !p.hasUntypedShift(e)
	case *ast.UnaryExpr:
		return e.Op == token.AND && !is[*ast.CompositeLit](ast.Unparen(e.X))
	case *ast.CallExpr:
		return p.isConversion(e) && is[*types.Slice](p.coreOf(e.Args[0])) && (is[*types.Array](p.coreOf(e)) || pointee(p.typeOf(e)) != nil)
	}
	return is[*ast.StarExpr](e) || is[*ast.TypeAssertExpr](e)
}

func (p *plan) isInstantiation(e *ast.IndexExpr) bool { return is[*types.Signature](p.coreOf(e.X)) }

// operandsOf returns the expressions directly inside e that may be evaluated.
func (p *plan) operandsOf(e ast.Expr) (operands []ast.Expr) {
	switch e := e.(type) {
	case *ast.ParenExpr:
		operands = []ast.Expr{e.X}
	case *ast.SelectorExpr:
		if p.Info.Selections[e] != nil {
			operands = []ast.Expr{e.X}
		}
	case *ast.IndexExpr:
		if !p.isInstantiation(e) {
			operands = []ast.Expr{e.X, e.Index}
		}
	case *ast.SliceExpr:
		operands = []ast.Expr{e.X, e.Low, e.High, e.Max}
	case *ast.StarExpr:
		operands = []ast.Expr{e.X}
	case *ast.TypeAssertExpr:
		operands = []ast.Expr{e.X}
	case *ast.UnaryExpr:
		operands = []ast.Expr{e.X}
	case *ast.BinaryExpr:
		operands = []ast.Expr{e.X, e.Y}
	case *ast.CallExpr:
		operands = append([]ast.Expr{e.Fun}, e.Args...)
	case *ast.CompositeLit:
		for _, element := range e.Elts {
			if pair, ok := element.(*ast.KeyValueExpr); !ok {
				operands = append(operands, element)
			} else if is[*types.Map](p.literalType(e)) {
				operands = append(operands, pair.Key, pair.Value)
			} else {
				operands = append(operands, pair.Value)
			}
		}
	}
	return slices.DeleteFunc(operands, func(e ast.Expr) bool { return e == nil || p.isInert(e) })
}

func (p *plan) literalType(e *ast.CompositeLit) types.Type {
	if t := pointee(p.typeOf(e)); t != nil { // &T is elided
		return core(t)
	}
	return p.coreOf(e)
}

// isOperation reports whether the compiler evaluates e in order.
func (p *plan) isOperation(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.CallExpr:
		if p.isConversion(e) {
			return is[*types.Slice](p.coreOf(e)) && isBasic(p.typeOf(e.Args[0]), types.IsString)
		}
		name := p.builtin(e)
		return name == "" || !token.IsExported(name) // those of package unsafe are not
	case *ast.UnaryExpr:
		return e.Op == token.ARROW
	case *ast.BinaryExpr:
		return e.Op == token.LAND || e.Op == token.LOR
	case *ast.SliceExpr:
		return true
	case *ast.TypeAssertExpr:
		t := p.typeOf(e.Type)
		return !isTypeParam(t) && !isPointerShaped(t)
	case *ast.IndexExpr:
		return is[*types.Map](p.coreOf(e.X)) && !p.assigned[e] && p.isBytesToString(e.Index)
	case *ast.CompositeLit:
		return is[*types.Map](p.coreOf(e))
	}
	return false
}

func (p *plan) isBytesToString(e ast.Expr) bool {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	return ok && p.isConversion(call) && isBasic(p.typeOf(call), types.IsString) && is[*types.Slice](p.coreOf(call.Args[0]))
}

// order plans the operations in e.
func (p *plan) order(e ast.Expr) {
	if p.isInert(e) {
		return
	}
	switch x := e.(type) {
	case *ast.CallExpr:
		p.fused[ast.Unparen(x.Fun)] = true
		if p.extends(x) {
			p.fused[ast.Unparen(x.Args[1])] = true
		}
		p.orderCall(x)
	case *ast.CompositeLit:
		p.orderLiteral(x)
	case *ast.BinaryExpr:
		if p.isOperation(x) {
			p.add(p.logical(x))
			return
		}
		p.order(x.X)
		p.order(x.Y)
		if t := p.coreOf(x.X); is[*types.Struct](t) || is[*types.Array](t) {
			p.forceUnaddressable(x.X)
			p.forceUnaddressable(x.Y)
		}
	case *ast.SliceExpr:
		for _, operand := range p.operandsOf(x) {
			if p.order(operand); operand != x.X && p.variable(operand) == nil {
				p.force(operand)
			}
		}
	default:
		for _, operand := range p.operandsOf(e) {
			p.order(operand)
		}
		if x, ok := e.(*ast.IndexExpr); ok {
			if m, ok := p.coreOf(x.X).(*types.Map); ok && !p.isKeyedByValue(m) {
				p.forceUnaddressable(x.Index)
			}
		}
	}
	if p.isOperation(e) {
		s := step{kind: operationStep, expr: e, changes: p.compute(e)}
		if p.isCall(e) {
			s.kind = callStep
		}
		p.add(s)
	}
}

func (p *plan) forceUnaddressable(e ast.Expr) {
	if !p.Info.Types[e].Addressable() {
		p.force(e)
	}
}

func (p *plan) orderLiteral(e *ast.CompositeLit) {
	switch t := p.literalType(e).(type) {
	case *types.Map: // each entry is an assignment of its own
		for _, element := range e.Elts {
			pair := element.(*ast.KeyValueExpr)
			p.orderAs(pair.Key, t.Key())
			p.orderAs(pair.Value, t.Elem())
			p.force(pair.Key)
			p.force(pair.Value)
		}
	case *types.Struct:
		for i, element := range e.Elts {
			if pair, ok := element.(*ast.KeyValueExpr); ok {
				p.orderAs(pair.Value, p.typeOf(pair.Key))
			} else {
				p.orderAs(element, t.Field(i).Type())
			}
		}
	default:
		for _, element := range p.operandsOf(e) {
			p.orderAs(element, t.(interface{ Elem() types.Type }).Elem())
		}
	}
}

// orderCall plans the operations in the function and the arguments of a call.
func (p *plan) orderCall(call *ast.CallExpr) {
	if p.isConversion(call) {
		p.orderAs(call.Args[0], p.typeOf(call))
		return
	}
	p.order(call.Fun)
	if contains(call.Fun, p.looksLikeCall) {
		p.forceCallee(call.Fun)
	}
	signature, _ := p.coreOf(call.Fun).(*types.Signature)
	for i, arg := range call.Args {
		p.orderAs(arg, parameterType(signature, i, call.Ellipsis.IsValid()))
	}
}

// looksLikeCall reports whether n, within the function of a call, makes the compiler evaluate all of that first.
func (p *plan) looksLikeCall(n ast.Node) bool {
	if call, ok := n.(*ast.CallExpr); ok {
		return !p.isInert(call) && !p.isConversion(call) && p.builtin(call) != "new" && p.builtin(call) != "make"
	}
	return p.isCall(n)
}

func (p *plan) forceCallee(fun ast.Expr) {
	method, _ := ast.Unparen(fun).(*ast.SelectorExpr)
	sel := p.Info.Selections[method]
	if sel == nil || sel.Kind() != types.MethodVal {
		p.force(fun)
		return
	}
	p.load(fun)
	p.forced[fun] = true
	switch {
	case p.addressTaken(method) != nil:
		p.add(step{kind: operationStep, expr: method.X, address: true})
	default:
		p.pin(method.X)
	}
}

func parameterType(signature *types.Signature, i int, spread bool) types.Type {
	if signature == nil || signature.Params().Len() == 0 {
		return nil
	}
	last := signature.Params().Len() - 1
	t := signature.Params().At(min(i, last)).Type()
	if s, ok := t.(*types.Slice); ok && i >= last && signature.Variadic() && !spread {
		return s.Elem()
	}
	return t
}

// load plans the accesses that e makes once its operations are done.
func (p *plan) load(e ast.Expr) {
	if p.isInert(e) || p.isOperation(e) || p.forced[e] {
		return
	}
	p.compute(e)
	if p.allocates(e) {
		p.add(step{kind: operationStep, expr: e, optional: true})
	}
}

// compute plans the loads of e's operands, and what e itself does with them. It returns what e writes.
func (p *plan) compute(e ast.Expr) []location {
	switch x := e.(type) {
	case *ast.Ident, *ast.StarExpr:
		p.read(p.locate(e))
		return nil
	case *ast.SelectorExpr:
		if sel := p.Info.Selections[x]; sel != nil && sel.Kind() == types.MethodVal {
			p.loadReceiver(x, sel)
		} else {
			p.read(p.locate(e))
		}
		return nil
	case *ast.IndexExpr:
		if is[*types.Map](p.coreOf(x.X)) {
			p.load(x.X)
			p.load(x.Index)
			if p.probeMap(x.X, false); p.mayBeUnhashable(x) {
				p.guardByRepeating(x)
			}
		} else if !p.isInstantiation(x) {
			p.read(p.locate(e))
		}
		return nil
	case *ast.SliceExpr:
		p.slice(x)
		return nil
	case *ast.UnaryExpr:
		if x.Op == token.AND && !is[*ast.CompositeLit](ast.Unparen(x.X)) {
			p.guardNil(p.locate(x.X))
			return nil
		}
	case *ast.CallExpr:
		if name := p.builtin(x); name != "" {
			return p.callBuiltin(name, x)
		}
	}
	for _, operand := range p.operandsOf(e) {
		p.load(operand)
	}
	switch x := e.(type) {
	case *ast.BinaryExpr:
		p.guardOperator(x)
	case *ast.TypeAssertExpr:
		if !is[*types.Tuple](p.typeOf(x)) {
			p.guardByRepeating(x)
		}
	case *ast.CompositeLit:
		if m, ok := p.coreOf(x).(*types.Map); ok && len(x.Elts) > 0 && mayHoldInterface(m.Key()) {
			p.guardByRepeating(x)
		}
	case *ast.CallExpr:
		if p.isConversion(x) {
			p.convert(x)
		}
	}
	return nil
}

// allocates reports whether evaluating e itself twice could cost an allocation or give another value.
func (p *plan) allocates(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.FuncLit:
		return true
	case *ast.CompositeLit:
		return !is[*types.Struct](p.coreOf(e)) && !is[*types.Array](p.coreOf(e))
	case *ast.UnaryExpr:
		return e.Op == token.AND && is[*ast.CompositeLit](ast.Unparen(e.X))
	case *ast.BinaryExpr:
		return e.Op == token.ADD && !isBasic(p.typeOf(e), types.IsNumeric)
	case *ast.CallExpr:
		if p.isConversion(e) {
			from, to := p.typeOf(e.Args[0]), p.typeOf(e)
			return isBasic(from, types.IsString) != isBasic(to, types.IsString) && !isInterface(to) || core(from) == nil && is[*types.Slice](core(to))
		}
		return slices.Contains([]string{"append", "copy", "make", "new", "recover"}, p.builtin(e))
	}
	return false
}
