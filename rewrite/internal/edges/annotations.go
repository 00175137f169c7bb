package edges

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A library that synchronises by its own means tells -race so, in a file that only a -race build has:
//
//	const enabled = true                                         const enabled = false
//	func acquire(p unsafe.Pointer) { runtime.RaceAcquire(p) }    func acquire(unsafe.Pointer) {}
//
// Building that file could change what the program does. So the constant, a switch, stays false, and
// the empty function, a note, gets a body that only logs (variant.go). What a switch guards is copied,
// as far as it does nothing but take notes:
//
//	if enabled { acquire(p); count++ }        { if !_rpt.NoEdges { acquire(p) }; if enabled { acquire(p); count++ } }
//
// A note whose object cannot be worked out is rough. It may pair with any other, so also with one that is exact.
//
// Importers learn of exported switches and notes from constants that are added for them.

const switchPrefix, notePrefix = "RptRaceSwitch", "RptRaceNote"

// An effect is the set of things that some code logs.
type effect int

const (
	acquires effect = 1 << iota
	releases
	accesses
)

type annotations struct {
	switches map[types.Object]bool
	notes    map[types.Object]effect // with the package's own functions that do nothing but take notes
	variants map[*ast.FuncDecl]variant
	counts   map[ast.Node]bool // the statements that count for coverage
}

func exportedKey(obj types.Object) string {
	if fn, ok := obj.(*types.Func); ok && fn.Signature().Recv() != nil && !types.IsInterface(fn.Signature().Recv().Type()) {
		if t := types.Unalias(fn.Signature().Recv().Type()); facts.Is[*types.Named](t) || facts.Is[*types.Named](types.Unalias(facts.Pointee(t))) {
			return receiverName(fn) + "_" + fn.Name()
		}
	}
	return obj.Name()
}

func objectOf(info *types.Info, e ast.Expr) types.Object {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return info.Uses[e]
	case *ast.SelectorExpr:
		return info.Uses[e.Sel]
	case *ast.IndexExpr:
		return objectOf(info, e.X)
	}
	return nil
}

func (a *annotations) isSwitch(info *types.Info, e ast.Expr) bool {
	c, ok := objectOf(info, e).(*types.Const)
	return ok && c.Pkg() != nil && (a.switches[c] || c.Pkg().Scope().Lookup(switchPrefix+c.Name()) != nil)
}

// noteOf returns what a call logs, if it does nothing else.
func (a *annotations) noteOf(info *types.Info, call *ast.CallExpr) (e effect, ok bool) {
	fn, ok := objectOf(info, call.Fun).(*types.Func)
	if !ok || fn.Pkg() == nil {
		return 0, false
	}
	if c, ok := fn.Pkg().Scope().Lookup(notePrefix + exportedKey(fn)).(*types.Const); ok {
		_, err := fmt.Sscan(c.Val().ExactString(), &e)
		return e, err == nil
	}
	e, ok = a.notes[fn.Origin()]
	return e, ok
}

func (a *annotations) effectOf(info *types.Info, n ast.Node) (all effect) {
	for n := range ast.Preorder(n) {
		if call, ok := n.(*ast.CallExpr); ok {
			e, _ := a.noteOf(info, call)
			all |= e
		}
	}
	return all
}

// onlyNotes reports whether n does nothing but take notes, and set variables that are declared within scope.
// Unless n is a whole function, control must also reach its end.
func (a *annotations) onlyNotes(info *types.Info, n, scope ast.Node) bool {
	isLocal := func(e ast.Expr) bool {
		name, ok := e.(*ast.Ident)
		return e == nil || ok && (name.Name == "_" || info.ObjectOf(name) != nil && scope.Pos() <= info.ObjectOf(name).Pos() && info.ObjectOf(name).Pos() < scope.End())
	}
	whole := facts.Is[*ast.FuncDecl](scope) || facts.Is[*ast.FuncLit](scope)
	return !facts.Contains(n, func(n ast.Node) bool {
		ok := true
		switch n := n.(type) {
		case *ast.CallExpr:
			_, ok = a.noteOf(info, n)
			builtin, _ := objectOf(info, n.Fun).(*types.Builtin)
			ok = ok || info.Types[n.Fun].IsType() || builtin != nil && (builtin.Exported() || slices.Contains([]string{"len", "cap", "min", "max"}, builtin.Name()))
		case *ast.AssignStmt:
			ok = !slices.ContainsFunc(n.Lhs, func(e ast.Expr) bool { return !isLocal(e) })
		case *ast.IncDecStmt:
			ok = isLocal(n.X)
		case *ast.RangeStmt:
			t := facts.Core(info.TypeOf(n.X))
			ok = isLocal(n.Key) && isLocal(n.Value) && t != nil && !facts.Is[*types.Chan](t) && !facts.Is[*types.Signature](t)
		case *ast.UnaryExpr:
			ok = n.Op != token.ARROW
		case *ast.ReturnStmt, *ast.BranchStmt:
			ok = whole
		case *ast.BlockStmt, *ast.ExprStmt, *ast.IfStmt, *ast.ForStmt, *ast.EmptyStmt:
		case ast.Stmt, *ast.FuncLit:
			ok = false
		}
		return !ok && !a.counts[n]
	})
}

// inCounter reports whether e is part of a coverage counter.
func inCounter(f *facts.File, e ast.Expr) bool {
	v := f.Root(e)
	return v != nil && f.IsCounter(v)
}

// findCounts marks what the cover tool added, which must not change how an annotation is read.
func (a *annotations) findCounts(f *facts.File) {
	for n := range ast.Preorder(f.Syntax) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			if inCounter(f, n.Lhs[0]) {
				a.counts[n] = true
			}
		case *ast.IncDecStmt:
			if inCounter(f, n.X) {
				a.counts[n] = true
			}
		case *ast.ExprStmt:
			if call, ok := n.X.(*ast.CallExpr); ok && len(call.Args) > 0 && inCounter(f, f.AddressTaken(call.Args[0])) {
				a.counts[n], a.counts[call] = true, true
			}
		}
	}
}

func (p *Package) findAnnotations(about []*facts.File, race [][]byte) {
	p.annotations = annotations{map[types.Object]bool{}, map[types.Object]effect{}, map[*ast.FuncDecl]variant{}, map[ast.Node]bool{}}
	for _, f := range about {
		p.findCounts(f)
	}
	p.readVariants(about, race)
	for found := -1; found != len(p.switches)+len(p.notes); {
		found = len(p.switches) + len(p.notes)
		for _, f := range about {
			for _, decl := range f.Syntax.Decls {
				p.classify(f.Info, decl)
			}
		}
	}
}

// classify finds the constants that are another name for a switch, and the functions that only take notes.
func (p *Package) classify(info *types.Info, decl ast.Decl) {
	switch decl := decl.(type) {
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			if s, ok := spec.(*ast.ValueSpec); ok && decl.Tok == token.CONST && len(s.Values) == 1 && p.isSwitch(info, s.Values[0]) {
				p.switches[info.Defs[s.Names[0]]] = true
			}
		}
	case *ast.FuncDecl:
		if _, stub := p.variants[decl]; !stub && decl.Body != nil && decl.Type.Results == nil && p.onlyNotes(info, decl.Body, decl) {
			if e := p.effectOf(info, decl.Body); e != 0 {
				p.notes[info.Defs[decl.Name]] = e
			}
		}
	}
}

func (f *file) rewriteAnnotations() {
	p, info := f.pkg, f.facts.Info
	for _, decl := range f.facts.Syntax.Decls {
		for n := range ast.Preorder(decl) {
			if name, ok := n.(*ast.Ident); ok && name.IsExported() && info.Defs[name] != nil {
				if e, ok := p.notes[info.Defs[name]]; ok {
					f.src.Append(fmt.Sprintf("const %s%s = %d", notePrefix, exportedKey(info.Defs[name]), e))
				} else if p.switches[info.Defs[name]] {
					f.src.Append("const " + switchPrefix + name.Name + " = 0")
				}
			}
		}
		fn, _ := decl.(*ast.FuncDecl)
		if v, ok := p.variants[fn]; ok {
			f.useVariant(fn, v)
		} else if fn != nil && p.notes[info.Defs[fn.Name]] != 0 {
			f.switchOn(fn.Body)
			for _, s := range fn.Body.List {
				f.src.Set(s, f.src.Text(s)) // what it reads to take notes is not watched
			}
		} else {
			f.copyGuarded(fn, decl)
		}
	}
}

// switchOn makes the switches in n true inside a window.
func (f *file) switchOn(n ast.Node) {
	ast.Inspect(n, func(n ast.Node) bool {
		e, ok := n.(ast.Expr)
		if ok = ok && f.pkg.isSwitch(f.facts.Info, e); ok {
			f.src.Set(e, "(!_rpt.NoEdges)")
		}
		return !ok
	})
}

// copyGuarded puts, before each test of a switch in n, a copy that takes its notes in a window.
func (f *file) copyGuarded(decl *ast.FuncDecl, n ast.Node) {
	p, info := f.pkg, f.facts.Info
	ast.Inspect(n, func(n ast.Node) bool {
		s, ok := n.(*ast.IfStmt)
		if !ok || !slices.ContainsFunc(conjuncts(s.Cond), func(e ast.Expr) bool { return p.isSwitch(info, e) }) || p.effectOf(info, s.Body) == 0 {
			return true
		}
		if s.Else != nil {
			f.copyGuarded(decl, s.Else)
		}
		original, undo := f.src.Text(s), f.src.Checkpoint(s)
		f.switchOn(s.Cond)
		f.switchOn(s.Body)
		for n := range ast.Preorder(s.Body) {
			if p.counts[n] && facts.Is[ast.Stmt](n) {
				f.src.Set(n, "{}") // the program did not run these lines
			}
		}
		var copied string
		switch exact := s.Init == nil && p.onlyNotes(info, s.Cond, s.Cond); {
		case !exact:
			copied = f.roughly(decl, s.Pos(), p.effectOf(info, s.Body))
		case p.onlyNotes(info, s.Body, s.Body):
			copied = "if " + f.src.Text(s.Cond) + " " + f.src.Text(s.Body)
		default:
			copied = "if " + f.src.Text(s.Cond) + " { " + strings.Join(f.notesAmong(decl, s.Body), "; ") + " }"
		}
		undo()
		f.src.Set(s, "{ "+f.src.At(s.Pos())+copied+"; "+original+" }")
		return false
	})
}

// notesAmong returns what stands for each statement of a block that also does other things.
func (f *file) notesAmong(decl *ast.FuncDecl, block *ast.BlockStmt) (list []string) {
	info := f.facts.Info
	for _, s := range block.List {
		needsOthers := facts.Contains(s, func(n ast.Node) bool {
			name, _ := n.(*ast.Ident)
			return info.Uses[name] != nil && block.Pos() <= info.Uses[name].Pos() && info.Uses[name].Pos() < s.Pos()
		})
		switch e := f.pkg.effectOf(info, s); {
		case e == 0:
		case !needsOthers && f.pkg.onlyNotes(info, s, s):
			list = append(list, f.src.Text(s))
		default:
			list = append(list, f.roughly(decl, s.Pos(), e))
		}
	}
	return list
}

// roughly returns a hook for edges whose objects cannot be worked out, or "" if e has none.
func (f *file) roughly(decl *ast.FuncDecl, pos token.Pos, e effect) string {
	var terms []string
	add := func(kind int, exact string) {
		terms = append(terms, edgeTerm("&_rpt.Opaque", kind), edgeTerm(exact, kind))
		if f.makesSystemCalls() { // the object may be the one that it shares with the standard library
			terms = append(terms, edgeTerm("&_rpt.IO", kind))
		}
	}
	if e&acquires != 0 {
		add(protocol.Acquire, "&_rpt.ExactReleases")
	}
	if e&releases != 0 {
		add(protocol.Merge, "&_rpt.RoughReleases")
	}
	if terms == nil {
		return ""
	}
	if decl != nil {
		f.pkg.rough = append(f.pkg.rough, declaredName(decl))
	}
	return f.gate(decl, pos, strings.Join(terms, " && "))
}
