package walk

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/gatetext"
	"github.com/rpt/rpt/rewrite/internal/hook"
	"github.com/rpt/rpt/rewrite/internal/inlining"
	"github.com/rpt/rpt/rewrite/internal/plan"
	"github.com/rpt/rpt/rewrite/internal/splice"
)

// A function is the walk over one function's body.
type function struct {
	facts *facts.Decl
	src   *splice.Editor
	plans *plan.Planner
	hooks *hook.Writer
	gates *gatetext.Function

	labels    map[types.Object]*label
	left      *leftOut
	body      *ast.BlockStmt
	recursive bool
}

// A label is how a statement's label is used.
type label struct {
	target   ast.Stmt
	gotos    int
	loops    bool // a goto jumps back to it
	branches []*ast.BranchStmt
}

func findLabels(f *facts.File, decl ast.Decl) map[types.Object]*label {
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

// functions returns a walk for each function in decl, outermost first.
func (f *File) functions(decl ast.Decl, noInline bool, left *leftOut) (functions []*function) {
	about, labels := f.Facts.Decl(decl), findLabels(f.Facts, decl)
	add := func(gates gatetext.Function, signature *types.Signature, body *ast.BlockStmt, recursive bool) {
		plans := plan.NewPlanner(about, &gates, signature, body)
		functions = append(functions, &function{about, f.Src, plans, hook.NewWriter(about, plans, &gates), &gates, labels, left, body, recursive})
	}
	outer := gatetext.Function{Src: f.Src, Counter: f.Counter, Sites: f.Sites, File: f.Facts, Decl: decl, Node: decl, Thin: !f.Free, Visible: !f.Free}
	if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body != nil {
		signature := about.Info.Defs[fn.Name].Type().(*types.Signature)
		if signature.TypeParams().Len()+signature.RecvTypeParams().Len() > 0 {
			outer.Thin, outer.Visible = true, true
		}
		top := outer
		top.Inlinable = !noInline && inlining.LeastCost(f.Facts, fn.Body) <= inlining.Budget
		top.Thin = top.Thin && (top.Inlinable || facts.Contains(fn.Body, about.IsFunctionLoop))
		add(top, signature, fn.Body, facts.Contains(fn.Body, func(n ast.Node) bool {
			name, _ := n.(*ast.Ident)
			callee, ok := about.Info.Uses[name].(*types.Func)
			return ok && callee.Origin() == about.Info.Defs[fn.Name]
		}))
	}
	returned := map[ast.Expr]bool{}
	for n := range ast.Preorder(decl) {
		switch n := n.(type) {
		case *ast.ReturnStmt:
			for _, e := range n.Results {
				returned[e] = true
			}
		case *ast.FuncLit:
			if signature, ok := about.TypeOf(n).(*types.Signature); ok {
				gates := outer
				gates.Node, gates.Thin = n, gates.Thin || returned[n]
				gates.Inlinable = inlining.LeastCost(f.Facts, n.Body) <= 2*inlining.Budget
				add(gates, signature, n.Body, about.CallsItself(n))
			}
		}
	}
	return functions
}

func (fn *function) rewrite() {
	fn.hooks.Counted(fn.body.Lbrace, fn.entryCounting, func(entry string) { fn.block(fn.body, entry) })
}
