package edges

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/inlining"
)

// The functions of sync/atomic are compiled to instructions, so there is no body to add a hook to.
// The package gains a twin of each, and every use in every package names the twin:
//
//	atomic.AddInt32(&n, 1)        atomic.RptAddInt32(&n, 1)
//
//	func RptAddInt32(addr *int32, delta int32) (new int32) {
//		hook(write and release); new = AddInt32(addr, delta); hook(acquire); return
//	}
//
// The locks in package sync mark their own edges, and their atomics would add wrong
// ones: a reader would follow the reader before it. They call unhooked copies of the methods:
//
//	rw.readerCount.Add(1)         atomic.RptRawInt32Add(&rw.readerCount, 1)

const atomicPath = "sync/atomic"

// implementsSync reports whether a standard package's own accesses are ordered by means that are not logged.
func implementsSync(path string) bool {
	return path == "sync" || path == "internal/sync" || path == atomicPath
}

func (f *file) marksOwnEdges(decl ast.Decl) bool {
	fn, ok := decl.(*ast.FuncDecl)
	return ok && f.facts.Standard && implementsSync(f.facts.Types.Path()) && fn.Recv != nil &&
		slices.Contains([]string{"Mutex", "RWMutex", "WaitGroup", "Pool", "poolDequeue", "poolChain"}, receiverName(f.facts.Info.Defs[fn.Name].(*types.Func)))
}

// atomicOperation returns "Load", "Store" and so on, if obj is such a function of sync/atomic.
func atomicOperation(obj types.Object) string {
	if fn, ok := obj.(*types.Func); ok && fn.Pkg() != nil && fn.Pkg().Path() == atomicPath && fn.Signature().Recv() == nil {
		for _, operation := range []string{"Load", "Store", "Add", "And", "Or", "Swap", "CompareAndSwap"} {
			if strings.HasPrefix(fn.Name(), operation) {
				return operation
			}
		}
	}
	return ""
}

func (f *file) rewriteAtomics() {
	if f.facts.Types.Path() == atomicPath {
		f.declareAtomicTwins()
	}
	for _, decl := range f.facts.Syntax.Decls {
		f.rewriteAtomicsIn(decl, f.marksOwnEdges(decl))
	}
}

func (f *file) rewriteAtomicsIn(decl ast.Decl, raw bool) {
	var calls []*ast.CallExpr
	ast.Inspect(decl, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			if !raw && atomicOperation(f.facts.Info.Uses[n]) != "" {
				f.src.Set(n, "Rpt"+n.Name)
			}
		case *ast.CallExpr:
			if raw {
				calls = append(calls, n)
			}
			return len(n.Args) == 0 || !inCounter(f.facts, f.facts.AddressTaken(n.Args[0])) // counting for coverage orders nothing
		}
		return true
	})
	for _, call := range slices.Backward(calls) { // innermost first
		f.callRawMethod(call)
	}
}

func receiverName(fn *types.Func) string {
	t := fn.Signature().Recv().Type()
	if facts.Pointee(t) != nil {
		t = facts.Pointee(t)
	}
	return types.Unalias(t).(*types.Named).Obj().Name()
}

func (f *file) callRawMethod(call *ast.CallExpr) {
	method, _ := call.Fun.(*ast.SelectorExpr)
	sel := f.facts.Info.Selections[method]
	if sel == nil || sel.Kind() != types.MethodVal || sel.Obj().Pkg().Path() != atomicPath {
		return
	}
	args := []string{"&" + f.src.Text(method.X)}
	for _, arg := range call.Args {
		args = append(args, f.src.Text(arg))
	}
	f.src.Set(call, fmt.Sprintf("atomic.RptRaw%s%s(%s)", receiverName(sel.Obj().(*types.Func)), method.Sel.Name, strings.Join(args, ", ")))
}

func (f *file) declareAtomicTwins() {
	for _, decl := range f.facts.Syntax.Decls {
		decl, ok := decl.(*ast.FuncDecl)
		if !ok || !decl.Name.IsExported() {
			continue
		}
		fn := f.facts.Info.Defs[decl.Name].(*types.Func)
		if operation := atomicOperation(fn); operation != "" {
			f.src.Append("//go:nosplit") // as the function is, which matters where the twin is not inlined
			f.src.Append(f.atomicTwin(decl, fn, operation))
		} else if decl.Recv != nil && len(decl.Recv.List[0].Names) > 0 {
			typeParams := ""
			if params := fn.Signature().RecvTypeParams(); params.Len() > 0 {
				typeParams = "[" + params.At(0).Obj().Name() + " any]"
			}
			f.src.Append(fmt.Sprintf("func RptRaw%s%s%s(%s, %s", receiverName(fn), fn.Name(), typeParams,
				f.src.Text(decl.Recv.List[0]), f.src.Original(decl.Type.Params.Opening+1, decl.End())))
		}
	}
}

func (f *file) atomicTwin(decl *ast.FuncDecl, fn *types.Func, operation string) string {
	var params []string
	for v := range fn.Signature().Params().Variables() {
		params = append(params, v.Name())
	}
	size := f.facts.SizeOf(facts.Pointee(fn.Signature().Params().At(0).Type()))
	hook := func(name string, op int64, value string) string {
		text := fmt.Sprint(op)
		if value != "" {
			text += fmt.Sprintf("|_rpt.Uintptr(uint32(%s)%%%d+1)<<%d", asInteger(fn, value), protocol.Buckets, protocol.BucketShift)
		}
		return f.gate(decl, decl.Pos(), fmt.Sprintf("_rpt.%s(_rpt.Pointer(%s), %s)", name, params[0], text)) + "; "
	}
	store, acquire := size<<protocol.EdgeSizeShift|protocol.Store, hook("Edge", protocol.Acquire, "")
	call := fmt.Sprintf("%s(%s); ", fn.Name(), strings.Join(params, ", "))
	var result, body string
	if results := fn.Signature().Results(); results.Len() > 0 {
		result = results.At(0).Name()
		call = inlining.Refund(6) + result + " = " + call
	}
	switch operation {
	case "Load":
		body = call + hook("Atomic", size<<protocol.EdgeSizeShift|protocol.Load, result) + "return "
	case "Store":
		body = hook("Atomic", store, params[1]) + inlining.Refund(4) + call
	case "CompareAndSwap": // one that fails releases nothing, so in a window it is not tried unless it may succeed
		const cost = 66
		body = fmt.Sprintf("%sif _rpt.NoEdges || _rpt.Swaps(_rpt.Pointer(%s), _rpt.Uint(%s), %d) { %s}; %sreturn ",
			inlining.Refund(cost), params[0], asInteger(fn, params[1]), size, call, acquire)
	default:
		body = hook("Atomic", store, "") + call + acquire + "return "
	}
	return fmt.Sprintf("%sfunc Rpt%s%s { %s}", f.src.At(decl.Pos()), fn.Name(), f.src.Original(decl.Name.End(), decl.End()), body)
}

// asInteger returns a value of fn, which may be a pointer, as an integer.
func asInteger(fn *types.Func, value string) string {
	if strings.HasSuffix(fn.Name(), "Pointer") {
		return "_rpt.Uintptr(" + value + ")"
	}
	return value
}
