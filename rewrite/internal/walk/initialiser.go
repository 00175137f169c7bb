package walk

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/gatetext"
	"github.com/rpt/rpt/rewrite/internal/plan"
)

// A package's variables can be reached only by a goroutine that one of its initialisers has started. From the first that
// may do so, all are watched; before it, those that touch other memory. They run once, so their terms need no gate:
//
//	var limit = size(rows)        var limit = _rpt.After(read(&rows), size(rows))
//	                              var _ = write(&limit)
//
// The second declaration goes before all others of the package. Of the variables that are ready, Go initialises
// the one declared first, so the write is logged as soon as it is made, and no other initialiser changes its turn.

// An initialisers is the walk over the package variables of some files.
type initialisers struct {
	files   []*File
	bodies  map[types.Object]*ast.BlockStmt // of the package's functions
	starts  map[*ast.BlockStmt]bool         // what mayStart has found for them
	ordered bool                            // see isOrdered
	decls   map[ast.Decl]*facts.Decl        // one may hold thousands of variables
}

// watchInitialisers is the part of [Package] for initialisers. It must follow that for the functions in them.
func watchInitialisers(files []*File) (first, unwatched []string) {
	if len(files) == 0 || files[0].Facts.Standard { // the standard library starts no goroutine this way
		return nil, nil
	}
	w := &initialisers{
		files: files, bodies: map[types.Object]*ast.BlockStmt{}, starts: map[*ast.BlockStmt]bool{}, decls: map[ast.Decl]*facts.Decl{},
		ordered: isOrdered(files[0].Facts.Types, map[*types.Package]bool{}),
	}
	info := files[0].Facts.Info
	for _, f := range files {
		for _, decl := range f.Facts.Syntax.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body != nil {
				w.bodies[info.Defs[fn.Name]] = fn.Body
			}
		}
	}
	used := map[types.Object]bool{}
	for _, object := range info.Uses {
		used[object] = true
	}
	started := false
	for _, init := range info.InitOrder {
		f, decl := w.declaration(init.Rhs)
		if f == nil {
			continue
		}
		starts := w.mayStart(f.Facts, init.Rhs)
		if started = started || starts; isDiscarded(f.Facts, init) {
			continue
		}
		wrapped, why := w.attempt(f, decl, init, started)
		if why != "" {
			unwatched = append(unwatched, f.cannotWatch(init.Rhs, "the initialiser of "+init.Lhs[0].Name(), why))
			continue
		}
		for _, v := range init.Lhs {
			if started && used[v] && !f.Facts.IsInert(init.Rhs) {
				first = append(first, w.logWrite(f, v, wrapped || starts && !isLiteral(init.Rhs) && w.isLongCall(f.Facts, init.Rhs)))
			}
		}
	}
	return first, unwatched
}

// attempt is [File.watchReads] for a whole initialiser. If it fails, it changes nothing and says why.
func (w *initialisers) attempt(f *File, decl ast.Decl, init *types.Initializer, shared bool) (wrapped bool, why string) {
	undo := f.Src.Checkpoint(init.Rhs)
	defer func() {
		if fault := recover(); fault != nil {
			undo()
			why = fmt.Sprint("internal error: ", fault)
		}
	}()
	if w.decls[decl] == nil {
		w.decls[decl] = f.Facts.Decl(decl)
	}
	gates := &gatetext.Function{Src: f.Src, Counter: f.Counter, File: f.Facts, Decl: decl, Node: decl}
	plans := plan.NewPlanner(w.decls[decl], gates, nil, nil)
	if !shared && !slices.ContainsFunc(plans.Stretches(init.Rhs), func(s plan.Stretch) bool { return s.Foreign }) {
		return false, ""
	}
	for _, fault := range slices.Concat(f.Avoid, f.Skip) {
		if (f.holds(init.Rhs, fault) || f.holds(&ast.Ident{NamePos: init.Lhs[0].Pos()}, fault)) && f.statementsAt(decl, fault) == nil {
			return false, cmp.Or(fault.Message, "an error")
		}
	}
	return f.watchReads(plans, init.Rhs, shared), ""
}

// isDiscarded reports whether the compiler may leave an initialiser out, as it does var _ = io.EOF.
func isDiscarded(about *facts.File, init *types.Initializer) bool {
	return !slices.ContainsFunc(init.Lhs, func(v *types.Var) bool { return v.Name() != "_" }) && about.CallsOf(init.Rhs) == 0
}

// declaration returns the file and the declaration that hold e, or nil.
func (w *initialisers) declaration(e ast.Expr) (*File, ast.Decl) {
	for _, f := range w.files {
		for _, decl := range f.Facts.Syntax.Decls {
			if facts.Within(e, decl) {
				return f, decl
			}
		}
	}
	return nil, nil
}

// logWrite returns a declaration that logs the write of v. Unless that is certain, the linker may have filled v in.
func (w *initialisers) logWrite(f *File, v *types.Var, certain bool) string {
	src := w.files[0].Src
	pointer, name, size := "_rpt.Pointer(&"+src.Verbatim(v.Name())+")", src.Verbatim(strconv.Quote(v.Name())), f.Facts.SizeOf(v.Type())
	text := fmt.Sprintf("_rpt.Initialised(%s, %d, %s)", pointer, size, name)
	if certain {
		text = fmt.Sprintf("_rpt.Range(%s, %d, %s, %d)", pointer, size, name, 1<<protocol.SizeShift|protocol.Write)
	}
	return src.AtOther(f.Src, v.Pos()) + "var _ = " + text
}

// watchReads adds the terms for the accesses in value; for those to the package's own variables, only if they are shared by now.
// It reports whether all of value is now the operand of a call.
func (f *File) watchReads(plans *plan.Planner, value ast.Expr, shared bool) bool {
	stretches := plans.Stretches(value)
	if len(stretches) == 1 && isLiteral(value) { // the elements that read nothing stay the linker's to fill in
		f.watchElements(plans, value, shared, map[string]bool{})
		return false
	}
	whole := false
	wrap := func(e ast.Expr, format string, terms []string) {
		if len(terms) == 0 || !f.standsAlone(e) {
			return
		}
		f.Src.Set(e, fmt.Sprintf(format, f.Src.Text(e), gatetext.AllOf(terms)+f.Src.At(e.End())))
		whole = whole || e == value
	}
	for i, s := range stretches {
		switch {
		case !shared && !s.Foreign:
		case s.Behind != "":
			wrap(s.Call, "_rpt.Behind(%[1]s, %[2]s)", []string{s.Behind})
		case i > 0:
			wrap(s.Call, "_rpt.Before(%[1]s, %[2]s)", s.Terms)
		case len(stretches) == 1:
			wrap(value, "_rpt.After(%[2]s, %[1]s)", s.Terms)
		case f.standsAlone(stretches[1].Call):
			wrap(stretches[1].Call, "_rpt.After(%[2]s, %[1]s)", s.Terms)
		default: // it has several results, but no call in it, so any operand will do
			if call, ok := stretches[1].Call.(*ast.CallExpr); ok {
				if i := slices.IndexFunc(call.Args, f.standsAlone); i >= 0 {
					wrap(call.Args[i], "_rpt.After(%[2]s, %[1]s)", s.Terms)
				}
			}
		}
	}
	return whole
}

// watchElements is [File.watchReads] for a literal with no call in it. A table may repeat an element thousands
// of times, and terms are slow to compile, so only the first gets them.
func (f *File) watchElements(plans *plan.Planner, literal ast.Expr, shared bool, seen map[string]bool) {
	for _, element := range f.Facts.OperandsOf(literal) {
		if isLiteral(element) {
			f.watchElements(plans, element, shared, seen)
		} else if text := types.ExprString(element); !seen[text] {
			f.watchReads(plans, element, shared)
			seen[text] = true
		}
	}
}

// standsAlone reports whether e is one value, whose type is the same wherever it stands.
func (f *File) standsAlone(e ast.Expr) bool {
	t := f.Facts.TypeOf(e)
	namedBoolean := facts.IsBasic(t, types.IsBoolean) && !facts.Is[*types.Basic](types.Unalias(t))
	return t != nil && !facts.Is[*types.Tuple](t) && !facts.Is[*types.Signature](t) && !namedBoolean &&
		!f.Facts.IsInert(e) && !f.Facts.HasUntypedShift(e) && !facts.IsElided(e)
}

func isLiteral(e ast.Expr) bool {
	if address, ok := e.(*ast.UnaryExpr); ok && address.Op == token.AND {
		e = address.X
	}
	return facts.Is[*ast.CompositeLit](e)
}

// bodyOf returns the body of the function that call names, if that is in the package.
func (w *initialisers) bodyOf(about *facts.File, call *ast.CallExpr) *ast.BlockStmt {
	if literal, ok := ast.Unparen(call.Fun).(*ast.FuncLit); ok {
		return literal.Body
	}
	if fn, ok := about.Callee(call).(*types.Func); ok {
		return w.bodies[fn.Origin()]
	}
	return nil
}

// isLongCall reports whether e calls a function of the package that does more than return. The compiler works out no such call.
func (w *initialisers) isLongCall(about *facts.File, e ast.Expr) bool {
	call, ok := e.(*ast.CallExpr)
	return ok && w.bodyOf(about, call) != nil && len(w.bodyOf(about, call).List) > 1
}

// mayStart reports whether running n may start a goroutine that can reach the package's variables.
func (w *initialisers) mayStart(about *facts.File, n ast.Node) bool {
	return facts.Contains(n, func(n ast.Node) bool {
		call, ok := n.(*ast.CallExpr)
		if !ok || !about.IsCall(call) {
			return facts.Is[*ast.GoStmt](n) || facts.Is[*ast.SendStmt](n)
		}
		if body := w.bodyOf(about, call); body != nil {
			if _, seen := w.starts[body]; !seen {
				w.starts[body] = false // while a recursive function is visited
				w.starts[body] = w.mayStart(about, body)
			}
			return w.starts[body]
		}
		// A function value or an interface may hold the package's code, and an argument may hand that to another package.
		callee, _ := about.Callee(call).(*types.Func)
		if callee == nil || callee.Signature().Recv() != nil && types.IsInterface(callee.Signature().Recv().Type()) {
			return true
		}
		return w.ordered && slices.ContainsFunc(call.Args, func(e ast.Expr) bool {
			return !about.IsInert(e) && !facts.IsBasic(about.TypeOf(e), types.IsConstType)
		})
	})
}

// isOrdered reports whether a package surely has a turn among those that Go initialises, because it depends on the runtime.
// The compiler may work out a call into another package, so a hook could otherwise give it one, and move the others.
func isOrdered(pkg *types.Package, seen map[*types.Package]bool) bool {
	seen[pkg] = true
	return slices.Contains(strings.Fields("context errors fmt io os runtime strings sync time"), pkg.Path()) ||
		slices.ContainsFunc(pkg.Imports(), func(p *types.Package) bool { return !seen[p] && isOrdered(p, seen) })
}
