package plan

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// The compiler reaches some methods through a wrapper of its own, which copies a value receiver from behind
// a pointer, or loads an embedded field. Which wrapper a dynamic call runs shows only at run time:
//
//	w.Write(b)        hook(method(w, "w.Write")); w.Write(b)
//	f(p)              hook(callee(f, p)); f(p)        if f has the type of a method expression of p
//	f()               hook(bound(f)); f()             if the package has f = w.Close

// throughWrapper plans the reads between a call and its method.
func (p *plan) throughWrapper(call *ast.CallExpr) {
	p.throughBinding(call)
	selector, _ := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	switch sel := p.facts.Info.Selections[selector]; {
	case sel != nil && sel.Kind() == types.MethodVal:
		if receiver := sel.Obj().(*types.Func).Signature().Recv(); receiver != nil && types.IsInterface(receiver.Type()) && p.facts.MayBeWrapped(sel.Obj()) {
			p.probeInterface(call, selector, sel)
		}
	case len(call.Args) == 0 || facts.Is[*types.Tuple](p.facts.TypeOf(call.Args[0])):
	case sel != nil && sel.Kind() == types.MethodExpr:
		if x := call.Args[0]; p.isReceiver(x, sel.Recv()) && isIndirect(sel) {
			p.probeWrapper(call, "Method", p.label(x, sel.Obj()), []ast.Expr{x}, p.TextOf(x))
		}
	case !facts.Is[*types.Func](p.facts.Callee(call)) && !facts.Is[*ast.FuncLit](ast.Unparen(call.Fun)):
		if method := p.expressedMethod(call); method != nil {
			label := qualifier(method) + p.facts.NameOf(call.Args[0])
			p.probeWrapper(call, "Callee", label, []ast.Expr{call.Fun, call.Args[0]}, p.TextOf(call.Fun), p.TextOf(call.Args[0]))
		}
	}
}

// throughBinding plans the call of a variable that may hold a method value of an interface.
func (p *plan) throughBinding(call *ast.CallExpr) {
	v, _ := p.facts.Callee(call).(*types.Var)
	if v == nil {
		return
	}
	for _, b := range p.facts.Bound[v.Origin()] {
		p.probeWrapper(call, "Bound", p.label(call.Fun, b.Method)+"\t"+b.Symbol, []ast.Expr{call.Fun}, p.TextOf(call.Fun))
	}
}

// probeInterface plans the call of a method of an interface, which is the selector's operand or is embedded in it.
func (p *plan) probeInterface(call *ast.CallExpr, selector *ast.SelectorExpr, sel *types.Selection) {
	text := p.TextOf(selector.X)
	if path := sel.Index(); len(path) > 1 {
		if facts.Contains(call.Fun, p.looksLikeCall) && p.facts.CallsOf(&ast.CompositeLit{Elts: call.Args}) > 0 {
			return // the field is read before those calls, and no temporary would hold it
		}
		var at *place
		if at, _, text = p.newPlan().follow(selector, path[:len(path)-1]); text == nil {
			if at == nil || at.pointer == nil {
				return
			}
			// The field is another package's. Any interface with a method has its layout.
			text = func() string {
				return fmt.Sprintf("*(*interface{ _rpt() })(_rptU.Add(_rpt.Pointer(%s), %d))", at.pointer(), at.offset)
			}
			p.guardNil(at)
		}
	}
	p.probeWrapper(call, "Method", p.label(selector.X, sel.Obj()), []ast.Expr{selector.X}, text)
}

func (p *plan) probeWrapper(call *ast.CallExpr, logger, label string, replays []ast.Expr, operands ...func() string) {
	p.add(Step{Kind: ProbeStep, Seldom: true, Replays: replays, Loads: []facts.Location{{Embedded: true}}, Text: func() string {
		var args []string
		for _, text := range operands {
			args = append(args, "_rpt.Any("+text()+")")
		}
		return p.logCall(call.Lparen, logger, append(args, p.quoted(label))...)
	}})
}

// label names a call as the runtime expects.
func (pl *Planner) label(receiver ast.Expr, method types.Object) string {
	return qualifier(method) + pl.facts.NameOf(receiver) + "." + method.Name()
}

func qualifier(method types.Object) string {
	if method.Exported() || method.Pkg() == nil {
		return ""
	}
	return method.Pkg().Path() + "\n"
}

// isReceiver reports whether the argument x, on its own, is the value that a parameter of type t gets.
func (pl *Planner) isReceiver(x ast.Expr, t types.Type) bool {
	return !pl.facts.IsInert(x) && !pl.facts.HasUntypedShift(x) && (types.IsInterface(t) || types.Identical(pl.facts.TypeOf(x), t))
}

// isIndirect reports whether anything may be read on the way from a value to the selected method.
func isIndirect(sel *types.Selection) bool {
	t, path := sel.Recv(), sel.Index()
	if facts.Pointee(t) != nil && !facts.HasPointerReceiver(sel) {
		return true
	}
	for _, i := range path[:len(path)-1] {
		if facts.Pointee(t) != nil {
			t = facts.Pointee(t)
		}
		if t = facts.Core(t).(*types.Struct).Field(i).Type(); facts.Pointee(t) != nil {
			return true
		}
	}
	return types.IsInterface(t)
}

// expressedMethod returns an indirect method whose method expression has the type of the function that is called, or nil.
// It prefers an unexported one, whose package the runtime needs.
func (pl *Planner) expressedMethod(call *ast.CallExpr) (method types.Object) {
	signature, _ := pl.facts.CoreOf(call.Fun).(*types.Signature)
	if signature == nil || signature.Params().Len() == 0 || signature.Variadic() && signature.Params().Len() == 1 {
		return nil
	}
	params := slices.Collect(signature.Params().Variables())
	if !pl.isReceiver(call.Args[0], params[0].Type()) {
		return nil
	}
	rest := types.NewSignatureType(nil, nil, nil, types.NewTuple(params[1:]...), signature.Results(), signature.Variadic())
	for sel := range types.NewMethodSet(params[0].Type()).Methods() {
		if (method == nil || !sel.Obj().Exported()) && types.Identical(sel.Type(), rest) && isIndirect(sel) {
			method = sel.Obj()
		}
	}
	return method
}
