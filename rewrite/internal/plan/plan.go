package plan

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A plan lists what a statement does, in the order that the compiler does it.
//
// The compiler evaluates calls, receives, most built-in functions, slicing, && and ||
// from left to right, each into a temporary. Everything else waits until one of
// those, or the statement itself, needs its value. So each expression is visited
// twice: order lists its operations, and load lists the accesses that are left.
type plan struct {
	*Planner
	steps    []Step
	forced   map[ast.Expr]bool // operands that are already loaded
	assigned map[ast.Expr]bool
	fused    map[ast.Expr]bool // with the call around them: a method that is called, or the slice that an append does not make
}

func (pl *Planner) newPlan() *plan {
	return &plan{Planner: pl, forced: map[ast.Expr]bool{}, assigned: map[ast.Expr]bool{}, fused: map[ast.Expr]bool{}}
}

func (p *plan) add(s Step) {
	// A literal that leaves its type out cannot stand alone. Its operands can, and so can the literal around it.
	switch {
	case s.Kind == OperationStep && facts.IsElided(s.Expr):
	case s.Panics && slices.ContainsFunc(s.Replays, facts.IsElided):
		p.steps = append(p.steps, Step{Kind: HazardStep})
	default:
		p.steps = append(p.steps, s)
	}
}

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
	t := p.facts.TypeOf(e)
	return facts.IsInterface(target) && t != nil && !facts.IsInterface(t) && !facts.Is[*types.Tuple](t) && !p.facts.IsInert(e) &&
		!p.facts.Info.Types[e].Addressable() && facts.HasLayout(t) && !p.facts.IsBoxedByValue(t)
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
	if p.facts.IsInert(e) || p.isOperation(e) || p.forced[e] {
		return
	}
	switch x := e.(type) {
	case *ast.Ident:
		if v := p.facts.Variable(x); v == nil || p.facts.IsPrivate(v) {
			return
		}
	case *ast.SelectorExpr:
		if sel := p.facts.Info.Selections[x]; p.facts.Variable(x) == nil && (sel == nil || sel.Kind() == types.MethodExpr) {
			return
		}
	case *ast.IndexExpr:
		if p.facts.IsInstantiation(x) {
			return
		}
	default:
		if !p.mayFailItself(e) {
			for _, operand := range p.facts.OperandsOf(e) {
				p.pin(operand)
			}
			return
		}
	}
	p.add(Step{Kind: OperationStep, Expr: e})
}

// mayFailItself reports whether e's own operator can panic, and e has the same type wherever it stands.
func (p *plan) mayFailItself(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.BinaryExpr:
		return isPartial(e.Op) && !p.facts.HasUntypedShift(e)
	case *ast.UnaryExpr:
		return e.Op == token.AND && !facts.Is[*ast.CompositeLit](ast.Unparen(e.X))
	case *ast.CallExpr:
		return p.facts.IsConversion(e) && facts.Is[*types.Slice](p.facts.CoreOf(e.Args[0])) && (facts.Is[*types.Array](p.facts.CoreOf(e)) || facts.Pointee(p.facts.TypeOf(e)) != nil)
	}
	return facts.Is[*ast.StarExpr](e) || facts.Is[*ast.TypeAssertExpr](e)
}

// isOperation reports whether the compiler evaluates e in order.
func (p *plan) isOperation(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.CallExpr:
		if p.fused[e] && (p.facts.IsConversion(e) || p.facts.Builtin(e) == "make") && facts.Is[*types.Slice](p.facts.CoreOf(e)) {
			return false
		}
		if p.facts.IsConversion(e) {
			return facts.Is[*types.Slice](p.facts.CoreOf(e)) && facts.IsBasic(p.facts.TypeOf(e.Args[0]), types.IsString)
		}
		name := p.facts.Builtin(e)
		return name == "" || !token.IsExported(name) // those of package unsafe are not
	case *ast.UnaryExpr:
		return e.Op == token.ARROW
	case *ast.BinaryExpr:
		return e.Op == token.LAND || e.Op == token.LOR
	case *ast.SliceExpr:
		return true
	case *ast.TypeAssertExpr:
		t := p.facts.TypeOf(e.Type)
		return !facts.IsTypeParam(t) && !facts.IsPointerShaped(t)
	case *ast.IndexExpr:
		return facts.Is[*types.Map](p.facts.CoreOf(e.X)) && !p.assigned[e] && p.facts.IsBytesToString(e.Index)
	case *ast.CompositeLit:
		return facts.Is[*types.Map](p.facts.CoreOf(e))
	}
	return false
}

// order plans the operations in e.
func (p *plan) order(e ast.Expr) {
	if p.facts.IsInert(e) {
		return
	}
	switch x := e.(type) {
	case *ast.CallExpr:
		p.fused[ast.Unparen(x.Fun)] = true
		if p.facts.Extends(x) || p.facts.AppendedString(x) != nil {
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
		if t := p.facts.CoreOf(x.X); facts.Is[*types.Struct](t) || facts.Is[*types.Array](t) {
			p.forceUnaddressable(x.X)
			p.forceUnaddressable(x.Y)
		}
	case *ast.SliceExpr:
		for _, operand := range p.facts.OperandsOf(x) {
			if p.order(operand); operand != x.X && p.facts.Variable(operand) == nil {
				p.force(operand)
			}
		}
	default:
		for _, operand := range p.facts.OperandsOf(e) {
			p.order(operand)
		}
		if x, ok := e.(*ast.IndexExpr); ok {
			if m, ok := p.facts.CoreOf(x.X).(*types.Map); ok && !p.facts.IsKeyedByValue(m) {
				p.forceUnaddressable(x.Index)
			}
		}
	}
	if p.isOperation(e) {
		s := Step{Kind: OperationStep, Expr: e, Changes: p.compute(e)}
		if p.facts.IsCall(e) {
			s.Kind = CallStep
		}
		p.add(s)
		p.fill(e)
		if call, ok := e.(*ast.CallExpr); ok {
			p.afterContract(call)
		}
	}
}

func (p *plan) forceUnaddressable(e ast.Expr) {
	if !p.facts.Info.Types[e].Addressable() {
		p.force(e)
	}
}

func (p *plan) orderLiteral(e *ast.CompositeLit) {
	switch t := p.facts.LiteralType(e).(type) {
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
				p.orderAs(pair.Value, p.facts.TypeOf(pair.Key))
			} else {
				p.orderAs(element, t.Field(i).Type())
			}
		}
	default:
		for _, element := range p.facts.OperandsOf(e) {
			p.orderAs(element, t.(interface{ Elem() types.Type }).Elem())
		}
	}
}

// orderCall plans the operations in the function and the arguments of a call.
func (p *plan) orderCall(call *ast.CallExpr) {
	if p.facts.IsConversion(call) {
		p.orderAs(call.Args[0], p.facts.TypeOf(call))
		return
	}
	p.order(call.Fun)
	if facts.Contains(call.Fun, p.looksLikeCall) {
		p.forceCallee(call.Fun)
	}
	signature, _ := p.facts.CoreOf(call.Fun).(*types.Signature)
	for i, arg := range call.Args {
		p.orderAs(arg, facts.ParameterType(signature, i, call.Ellipsis.IsValid()))
	}
}

// looksLikeCall reports whether n, within the function of a call, makes the compiler evaluate all of that first.
func (p *plan) looksLikeCall(n ast.Node) bool {
	if call, ok := n.(*ast.CallExpr); ok {
		return !p.facts.IsInert(call) && !p.facts.IsConversion(call) && p.facts.Builtin(call) != "new" && p.facts.Builtin(call) != "make"
	}
	return p.facts.IsCall(n)
}

// forceCallee leaves the receiver of a concrete method alone: to the compiler, that is the first argument.
func (p *plan) forceCallee(fun ast.Expr) {
	method, _ := ast.Unparen(fun).(*ast.SelectorExpr)
	switch sel := p.facts.Info.Selections[method]; {
	case sel == nil || sel.Kind() != types.MethodVal:
		p.force(fun)
	case types.IsInterface(sel.Obj().(*types.Func).Signature().Recv().Type()) && !facts.IsTypeParam(sel.Recv()):
		p.load(fun)
		p.forced[fun] = true
		p.pin(method.X)
	}
}

// load plans the accesses that e makes once its operations are done.
func (p *plan) load(e ast.Expr) {
	if p.facts.IsInert(e) || p.isOperation(e) || p.forced[e] {
		return
	}
	p.compute(e)
	if p.facts.Allocates(e) && !p.fused[e] || facts.Is[*ast.FuncLit](e) {
		p.add(Step{Kind: OperationStep, Expr: e, Optional: true})
		p.fill(e)
	}
}

// compute plans the loads of e's operands, and what e itself does with them. It returns what e writes.
func (p *plan) compute(e ast.Expr) []facts.Location {
	switch x := e.(type) {
	case *ast.Ident, *ast.StarExpr:
		p.read(p.locate(e))
		return nil
	case *ast.SelectorExpr:
		if sel := p.facts.Info.Selections[x]; sel != nil && sel.Kind() == types.MethodVal {
			p.loadReceiver(x, sel)
		} else {
			p.read(p.locate(e))
		}
		return nil
	case *ast.IndexExpr:
		if facts.Is[*types.Map](p.facts.CoreOf(x.X)) {
			p.load(x.X)
			p.load(x.Index)
			if p.probeMap(x.X, false); p.mayBeUnhashable(x) {
				p.guardByRepeating(x)
			}
		} else if !p.facts.IsInstantiation(x) {
			p.read(p.locate(e))
		}
		return nil
	case *ast.SliceExpr:
		p.slice(x)
		return nil
	case *ast.UnaryExpr:
		if x.Op == token.AND && !facts.Is[*ast.CompositeLit](ast.Unparen(x.X)) {
			p.guardNil(p.locate(x.X))
			return nil
		}
	case *ast.CallExpr:
		if name := p.facts.Builtin(x); name != "" {
			return p.callBuiltin(name, x)
		}
	}
	for _, operand := range p.facts.OperandsOf(e) {
		p.load(operand)
	}
	switch x := e.(type) {
	case *ast.BinaryExpr:
		p.guardOperator(x)
	case *ast.TypeAssertExpr:
		if !facts.Is[*types.Tuple](p.facts.TypeOf(x)) {
			p.guardByRepeating(x)
		}
	case *ast.CompositeLit:
		if m, ok := p.facts.CoreOf(x).(*types.Map); ok && len(x.Elts) > 0 && facts.MayHoldInterface(m.Key()) {
			p.guardByRepeating(x)
		}
	case *ast.CallExpr:
		if p.facts.IsConversion(x) {
			p.convert(x)
		} else {
			p.enter(x)
		}
	}
	return nil
}

func (p *plan) logical(e *ast.BinaryExpr) Step {
	s := Step{Kind: LogicalStep, Expr: e, And: e.Op == token.LAND}
	for x := e; ; {
		s.Operands = append(s.Operands, p.planOperand(x.Y))
		inner, ok := x.X.(*ast.BinaryExpr)
		if !ok || inner.Op != e.Op || p.facts.IsInert(inner) {
			s.Operands = append(s.Operands, p.planOperand(x.X))
			break
		}
		x = inner
	}
	slices.Reverse(s.Operands)
	return s
}

func (p *plan) planOperand(e ast.Expr) Operand {
	inner := *p
	inner.steps = nil
	inner.evaluate([]ast.Expr{e}, nil)
	return Operand{e, p.TextOf(e), inner.steps}
}

// enter plans the accesses of a call that no hook in the callee can log.
func (p *plan) enter(call *ast.CallExpr) {
	p.throughWrapper(call)
	p.underContract(call)
}
