package edges

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A variant is what a function is in a build with -race.
type variant struct {
	effect effect
	exact  bool     // the function is empty otherwise, and body can stand in it
	names  []string // of the receiver, if there is one, and the parameters
	body   string   // in which a statement _rptNote0, _rptNote1… stands for each of terms
	terms  []term
}

// A term is the text of a call that logs something.
type term struct {
	effect effect
	text   string
}

// raceFunctions are those of package runtime. Each has a term, in which %s are its arguments.
var raceFunctions = map[string]term{
	"RaceAcquire":      {acquires, fmt.Sprintf("_rpt.Edge(%%s, %d)", protocol.Acquire)},
	"RaceRelease":      {releases, fmt.Sprintf("_rpt.Edge(%%s, %d)", protocol.Release)},
	"RaceReleaseMerge": {releases, fmt.Sprintf("_rpt.Edge(%%s, %d)", protocol.Merge)},
	"RaceRead":         {accesses, fmt.Sprintf(`_rpt.Access(%%s, "", %d)`, 1<<protocol.SizeShift|protocol.Read)},
	"RaceWrite":        {accesses, fmt.Sprintf(`_rpt.Access(%%s, "", %d)`, 1<<protocol.SizeShift|protocol.Write)},
	"RaceReadRange":    {accesses, fmt.Sprintf(`_rpt.Range(%%s, "", %d)`, 1<<protocol.SizeShift|protocol.Read)},
	"RaceWriteRange":   {accesses, fmt.Sprintf(`_rpt.Range(%%s, "", %d)`, 1<<protocol.SizeShift|protocol.Write)},
	// A window may open between these two. Ignoring them only keeps edges that the library would rather hide.
	"RaceDisable": {}, "RaceEnable": {},
}

// A raceFunction is a function from a file that only -race builds.
type raceFunction struct {
	*ast.FuncDecl
	imports map[string]string // paths, by the file's names for them
}

// runtimeCall returns the name of the function of package runtime that n calls, if that is one of raceFunctions.
func (r raceFunction) runtimeCall(n ast.Node) string {
	if call, ok := n.(*ast.CallExpr); ok {
		if fn, ok := call.Fun.(*ast.SelectorExpr); ok && r.imports[types.ExprString(fn.X)] == "runtime" {
			if _, ok := raceFunctions[fn.Sel.Name]; ok {
				return fn.Sel.Name
			}
		}
	}
	return ""
}

// ownEdges returns the edges that r's own calls of the runtime log.
func (r raceFunction) ownEdges() effect {
	e, _ := effectOfVariant(r, nil, nil)
	return e &^ accesses
}

// readVariants finds the switches and the notes among the package's declarations.
func (p *Package) readVariants(about []*facts.File, sources [][]byte) {
	functions := map[string]raceFunction{}
	for _, source := range sources {
		tree, err := parser.ParseFile(token.NewFileSet(), "", source, parser.SkipObjectResolution)
		if err != nil || tree.Name.Name != p.types.Name() {
			continue
		}
		imports := map[string]string{}
		for _, spec := range tree.Imports {
			importPath, _ := strconv.Unquote(spec.Path.Value)
			if spec.Name != nil {
				imports[spec.Name.Name] = importPath
			} else {
				imports[path.Base(importPath)] = importPath
			}
		}
		for _, decl := range functionsOf(tree) {
			// Under tags that we cannot know there may be several. To leave out an edge could invent a race.
			r, name := raceFunction{decl, imports}, declaredName(decl)
			if rival, ok := functions[name]; decl.Body != nil && (!ok || rival.ownEdges()&^r.ownEdges() == 0) {
				functions[name] = r
			}
		}
		p.findSwitches(tree)
	}
	stubs := map[*ast.FuncDecl]*facts.File{}
	for _, f := range about {
		for _, decl := range functionsOf(f.Syntax) {
			if r, ok := functions[declaredName(decl)]; ok && decl.Body != nil && f.Info.Defs[decl.Name] != nil {
				e, calls := effectOfVariant(r, functions, map[string]bool{})
				if calls && !facts.Contains(decl.Body, func(n ast.Node) bool { return !doesNothing(f, n) && !p.counts[n] }) && decl.Type.Results == nil {
					p.notes[f.Info.Defs[decl.Name]], stubs[decl] = e, f
				} else if e&^accesses != 0 {
					p.variants[decl] = variant{effect: e}
				}
			}
		}
	}
	for decl, f := range stubs { // now that all the notes that they may call are known
		p.variants[decl] = p.translate(f, decl, functions[declaredName(decl)])
	}
}

// doesNothing reports whether a node may be in an empty function: one that at most silences its parameters.
func doesNothing(f *facts.File, n ast.Node) bool {
	switch n := n.(type) {
	case *ast.AssignStmt:
		return !slices.ContainsFunc(n.Lhs, func(e ast.Expr) bool { return !facts.IsBlank(e) })
	case *ast.CallExpr:
		return f.IsConversion(n)
	case *ast.BlockStmt, *ast.ExprStmt, *ast.ReturnStmt:
		return true
	}
	return !facts.Is[ast.Stmt](n)
}

func (p *Package) findSwitches(tree *ast.File) {
	for n := range ast.Preorder(tree) {
		if spec, ok := n.(*ast.ValueSpec); ok && len(spec.Values) == len(spec.Names) {
			for i, name := range spec.Names {
				c, ok := p.types.Scope().Lookup(name.Name).(*types.Const)
				if ok && types.ExprString(spec.Values[i]) == "true" && c.Val().Kind() == constant.Bool && !constant.BoolVal(c.Val()) {
					p.switches[c] = true
				}
			}
		}
	}
}

// effectOfVariant returns what r logs, itself or through the other functions, and whether it calls the runtime's at all.
func effectOfVariant(r raceFunction, functions map[string]raceFunction, seen map[string]bool) (e effect, calls bool) {
	for n := range ast.Preorder(r.Body) {
		if name := r.runtimeCall(n); name != "" {
			e, calls = e|raceFunctions[name].effect, true
		} else if call, ok := n.(*ast.CallExpr); ok {
			called := types.ExprString(call.Fun)
			for name, inner := range functions {
				if !seen[name] && inner.Name.Name == called[strings.LastIndex(called, ".")+1:] {
					seen[name] = true
					more, also := effectOfVariant(inner, functions, seen)
					e, calls = e|more, calls || also
				}
			}
		}
	}
	return e, calls
}

func printed(n ast.Node) string {
	var text strings.Builder
	_ = format.Node(&text, token.NewFileSet(), n) // what is cut short fails the check that follows
	return text.String()
}

// translate makes the body of r fit for the empty function decl, if it only takes notes and needs nothing that this build lacks.
func (p *Package) translate(f *facts.File, decl *ast.FuncDecl, r raceFunction) variant {
	v := variant{effect: p.notes[f.Info.Defs[decl.Name]]}
	for n := range ast.Preorder(r.Body) {
		if name, ok := n.(*ast.SelectorExpr); ok && r.imports[types.ExprString(name.X)] == "unsafe" {
			name.X = ast.NewIdent("_rptU")
		}
	}
	var uses []string // of the terms' arguments, for the type checker
	for n := range ast.Preorder(r.Body) {
		if s, ok := n.(*ast.ExprStmt); ok && r.runtimeCall(s.X) != "" {
			var args []string
			use, logs := "", term{text: "0 == 0"}
			for _, arg := range s.X.(*ast.CallExpr).Args {
				args, use = append(args, printed(arg)), use+"_ = "+printed(arg)+"; "
			}
			if args != nil {
				logs = raceFunctions[r.runtimeCall(s.X)]
				logs.text = fmt.Sprintf(logs.text, strings.Join(args, ", "))
			}
			s.X, v.terms, uses = ast.NewIdent(placeholder(len(uses))), append(v.terms, logs), append(uses, use)
		}
	}
	v.body = printed(r.Body)
	var params []string
	for i, field := range slices.Concat(fieldsOf(decl.Recv), fieldsOf(decl.Type.Params)) {
		theirs := slices.Concat(fieldsOf(r.Recv), fieldsOf(r.Type.Params))
		if i >= len(theirs) {
			return v
		}
		v.names, params = append(v.names, theirs[i].name), append(params, theirs[i].name+" "+printed(field.typ))
	}
	body := v.body
	for i, use := range uses {
		body = strings.Replace(body, placeholder(i), use, 1)
	}
	// In the empty function's scope, which has its type parameters and its file's imports.
	p.types.Scope().Innermost(decl.Body.Lbrace).Insert(types.NewPkgName(token.NoPos, p.types, "_rptU", types.Unsafe))
	info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}}
	e, err := parser.ParseExprFrom(f.Fset, "", "func("+strings.Join(params, ", ")+") "+body, parser.SkipObjectResolution)
	v.exact = err == nil && types.CheckExpr(f.Fset, p.types, decl.Body.Lbrace, e, info) == nil && p.onlyNotes(info, e.(*ast.FuncLit).Body, e)
	return v
}

func placeholder(i int) string { return fmt.Sprintf("_rptNote%d_", i) }

type field struct {
	name string
	typ  ast.Expr
}

func fieldsOf(list *ast.FieldList) (fields []field) {
	if list == nil {
		return nil
	}
	for _, f := range list.List {
		if f.Names == nil {
			fields = append(fields, field{"_", f.Type})
		}
		for _, name := range f.Names {
			fields = append(fields, field{name.Name, f.Type})
		}
	}
	return fields
}

// useVariant makes a function log what its variant does.
func (f *file) useVariant(decl *ast.FuncDecl, v variant) {
	if !v.exact {
		// Nothing says where in the function the edges belong, so the releases come first and the acquires last.
		code := f.roughly(decl, decl.Pos(), v.effect&releases)
		if v.effect&acquires != 0 {
			code += "; defer _rpt.AcquireOpaque()"
			f.pkg.rough = append(f.pkg.rough, declaredName(decl))
		}
		if len(decl.Body.List) > 0 {
			f.src.Set(decl.Body.List[0], code+"; "+f.src.Text(decl.Body.List[0]))
			return
		}
		v.body, v.terms, v.names = "{ "+code+" }", nil, nil
	}
	for i, term := range v.terms {
		switch term.effect {
		case acquires:
			term.text += " && " + edgeTerm("&_rpt.RoughReleases", protocol.Acquire)
		case releases:
			term.text += " && " + edgeTerm("&_rpt.ExactReleases", protocol.Merge)
		}
		v.body = strings.Replace(v.body, placeholder(i), f.gate(decl, decl.Pos(), term.text), 1)
	}
	name := func(first int) func(int) string {
		return func(i int) string {
			return append(v.names[min(first+i, len(v.names)):len(v.names):len(v.names)], "_")[0]
		}
	}
	receiver, _ := f.renamed(decl.Recv, name(0))
	params, _ := f.renamed(decl.Type.Params, name(len(receiver)))
	head := "func "
	if receiver != nil {
		head += "(" + receiver[0] + ") "
	}
	// The empty function stays, under no name, since the stage that watches accesses would undo an edit of its body.
	f.src.Append("//go:nosplit")
	f.src.Append(fmt.Sprintf("%s%s%s(%s) %s", f.src.At(decl.Pos()), head, f.src.Original(decl.Name.Pos(), decl.Type.Params.Opening), strings.Join(params, ", "), v.body))
	f.src.Set(decl.Name, "_")
}
