package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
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
	fn.counted(fn.body.Lbrace, fn.entryCounting, func(entry string) { fn.block(fn.body, entry) })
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
