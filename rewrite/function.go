package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"math"
	"slices"
)

// A declaration is the state of the rewrite of one top-level declaration.
type declaration struct {
	*file
	sharing
	slices   map[*types.Var]sliceUse
	labels   map[types.Object]*label
	moved    map[ast.Expr]bool // replaced by temporaries
	noInline bool
}

// A function is the state of the rewrite of one function's body.
type function struct {
	*declaration
	flow
	signature *types.Signature
	body      *ast.BlockStmt
	recursive bool
	inlinable bool // it may be, as far as its size tells

	// The inliner prices generic code, and the closures of inlined functions, in other packages, where hooks are not free.
	thin    string // "Thin" for the cheap forms of the logging functions
	visible bool   // the hooks take the form that is cheapest when it is not free

	nesting int // of branches and loops
	tally   *tally
}

// A tally estimates the events in one run of a function's or loop's body.
type tally struct {
	events  float64
	share   float64 // of the runs that reach the present statement
	nesting int
	first   *hook // the first one outside any branch
}

// callEvents is what a call is taken to stand for.
const callEvents = 6

func (t *tally) add(events float64) { t.events += events * t.share }

func (t *tally) total() int { return int(min(math.Ceil(t.events), 1<<12)) }

// A label is how a statement's label is used.
type label struct {
	target   ast.Stmt
	gotos    int
	loops    bool // a goto jumps back to it
	branches []*ast.BranchStmt
}

func (f *file) findLabels(decl ast.Decl) map[types.Object]*label {
	labels := map[types.Object]*label{}
	for n := range ast.Preorder(decl) {
		if s, ok := n.(*ast.LabeledStmt); ok && s.Label.Name != "_" {
			labels[f.Info.Defs[s.Label]] = &label{target: s.Stmt}
		}
	}
	for n := range ast.Preorder(decl) {
		b, ok := n.(*ast.BranchStmt)
		if !ok || b.Label == nil {
			continue
		}
		target := f.Info.Uses[b.Label]
		if l := labels[target]; b.Tok == token.GOTO {
			l.gotos++
			l.loops = l.loops || b.Pos() > target.Pos()
		} else {
			l.branches = append(l.branches, b)
		}
	}
	return labels
}

// rewrite rewrites the functions in decl, innermost first, so that the text of each holds those inside it.
func (d *declaration) rewrite(decl ast.Decl) {
	d.slices, d.moved = d.findSliceUses(decl), map[ast.Expr]bool{}
	var functions []*function
	outer := function{declaration: d}
	if !d.hasCounter() {
		outer.thin, outer.visible = "Thin", true
	}
	if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body != nil {
		outer.signature, outer.body = d.Info.Defs[fn.Name].Type().(*types.Signature), fn.Body
		if outer.signature.TypeParams().Len()+outer.signature.RecvTypeParams().Len() > 0 {
			outer.thin, outer.visible = "Thin", true
		}
		top := outer
		top.inlinable = !d.noInline && d.leastCost(fn.Body) <= inlineBudget
		top.recursive = contains(fn.Body, func(n ast.Node) bool {
			name, _ := n.(*ast.Ident)
			callee, ok := d.Info.Uses[name].(*types.Func)
			return ok && callee.Origin() == d.Info.Defs[fn.Name]
		})
		if !top.inlinable && !contains(fn.Body, d.isFunctionLoop) {
			top.thin = ""
		}
		functions = append(functions, &top)
	}
	returned := map[ast.Expr]bool{}
	for n := range ast.Preorder(decl) {
		switch n := n.(type) {
		case *ast.ReturnStmt:
			for _, e := range n.Results {
				returned[e] = true
			}
		case *ast.FuncLit:
			if t, ok := d.typeOf(n).(*types.Signature); ok {
				fn := outer
				fn.signature, fn.body, fn.inlinable = t, n.Body, d.leastCost(n.Body) <= 2*inlineBudget
				fn.recursive = d.callsItself(n)
				if returned[n] {
					fn.thin = "Thin"
				}
				functions = append(functions, &fn)
			}
		}
	}
	for _, fn := range slices.Backward(functions) {
		fn.rewrite()
	}
}

// isFunctionLoop reports whether n ranges over a function. Its body is a closure, which may be inlined.
func (f *file) isFunctionLoop(n ast.Node) bool {
	loop, ok := n.(*ast.RangeStmt)
	return ok && is[*types.Signature](f.coreOf(loop.X))
}

func (fn *function) rewrite() {
	fn.counted(fn.body.Lbrace, func(t *tally) bool {
		// Counting costs more than a gate. Any long run is in loops or recursion, which count their calls.
		return t.events >= 8*callEvents || t.events > 0 && fn.recursive
	}, func(entry string) { fn.block(fn.body, entry) })
}

// counted runs rewrite on a body that, if worth says so, takes its estimate from the lease.
// The body must start with the text that rewrite is given. It returns the estimate.
func (fn *function) counted(pos token.Pos, worth func(*tally) bool, rewrite func(entry string)) int {
	outer := fn.tally
	fn.nesting++
	fn.tally = &tally{share: 1, nesting: -1}
	t := fn.tally
	entry := fn.newHook(pos) // counts if no other hook can
	fallback := fn.open
	fn.forget()
	t.nesting = fn.nesting
	rewrite(entry)
	if t.first == nil {
		t.first = fallback
	}
	if worth(t) {
		t.first.count = t.total()
	}
	fn.forget()
	fn.nesting--
	fn.tally = outer
	return t.total()
}

// branch runs rewrite on one of several ways that control may take.
func (fn *function) branch(ways int, rewrite func()) {
	before, share := fn.facts, fn.tally.share
	fn.open = nil
	fn.nesting++
	fn.tally.share /= float64(ways)
	rewrite()
	fn.nesting--
	fn.tally.share = share
	fn.flow = flow{facts: before}
}

// tallyCalls adds the calls in n to the estimate.
func (fn *function) tallyCalls(n ast.Node) { fn.tally.add(float64(callEvents * fn.callsOf(n))) }

func (f *file) callsOf(n ast.Node) (calls int) {
	contains(n, func(n ast.Node) bool {
		if f.isCall(n) {
			calls++
		}
		return false
	})
	return calls
}
