package inject

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/rpt/rpt/rewrite/internal/splice"
)

// Runtime returns the files of package runtime with the detector added. The names of
// Go's own files are their paths; one that needs no change comes back with no text.
func Runtime(files []Source, goos, goarch string) ([]Source, error) {
	patched, _, err := patchRuntime(files, goos, goarch)
	return patched, err
}

// patchRuntime also returns the optional hooks that found no place.
func patchRuntime(files []Source, goos, goarch string) (patched []Source, unplaced []hook, err error) {
	ours, err := newBundler(goos, goarch).bundle("runtime", false)
	if err != nil {
		return nil, nil, err
	}
	p := &patcher{fset: token.NewFileSet(), defined: map[string]bool{}, missing: map[string]bool{"type g": true, "type p": true, "type mspan": true, shuffling: true}}
	for _, h := range hooks {
		p.missing[h.String()] = true
	}
	for _, name := range requiredEdges {
		p.missing["an edge in "+name] = true
	}
	for i, source := range slices.Concat(ours, files) {
		p.ours = i < len(ours)
		text, err := p.patch(source)
		if err != nil {
			return nil, nil, err
		}
		if text == nil && p.ours {
			text = source.Text
		}
		patched = append(patched, Source{source.Name, text})
	}
	for _, h := range hooks {
		if h.optional && p.missing[h.String()] {
			unplaced = append(unplaced, h)
			delete(p.missing, h.String())
		}
	}
	for _, what := range slices.Sorted(maps.Keys(p.missing)) {
		if p.missing[what] {
			return nil, nil, fmt.Errorf("package runtime lacks %s", what)
		}
	}
	return slices.Concat(patched[len(ours):], patched[:len(ours)]), unplaced, nil
}

type patcher struct {
	*splice.Editor
	fset    *token.FileSet
	ours    bool            // the present file is from the bundle
	defined map[string]bool // by the bundle
	missing map[string]bool
}

func (p *patcher) patch(source Source) ([]byte, error) {
	file, err := parser.ParseFile(p.fset, filepath.Base(source.Name), source.Text, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	p.Editor = splice.New(p.fset, file, source.Name, source.Text)
	p.retypeGetg(file)
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				p.addFields(spec)
			}
		case *ast.FuncDecl:
			if p.ours {
				p.defined[decl.Name.Name] = decl.Recv == nil
			} else if err := p.patchFunction(decl); err != nil {
				return nil, err
			}
		}
	}
	if !p.Changed() {
		return nil, nil
	}
	return p.Bytes(), nil
}

// retypeGetg makes getg return an unsafe.Pointer, as it does in package lease. A package
// may meet both declarations in its imports' export data, and the compiler keeps only one.
func (p *patcher) retypeGetg(file *ast.File) {
	astutil.Apply(file, nil, func(c *astutil.Cursor) bool {
		if name, ok := c.Node().(*ast.Ident); ok && name.Name == "getg" {
			switch parent := c.Parent().(type) {
			case *ast.CallExpr:
				if !strings.Contains(p.fset.File(file.Pos()).Name(), "runtime_lease") {
					p.Set(parent, "(*rptG)(getg())")
				}
			case *ast.FuncDecl:
				p.Set(parent.Type.Results, "unsafe.Pointer")
			}
		}
		return true
	})
}

func (p *patcher) addFields(spec ast.Spec) {
	t, ok := spec.(*ast.TypeSpec)
	if !ok || t.Name.Name != "g" && t.Name.Name != "p" && t.Name.Name != "mspan" {
		return
	}
	fields := t.Type.(*ast.StructType).Fields
	body, added := p.Original(fields.Opening, fields.Closing), "rpt uintptr"
	switch t.Name.Name {
	case "mspan":
		added = "rpt atomic.Uint32; rptAllocations rptAllocations"
	case "p":
		added += "; rptStay rptStay"
	case "g":
		// At the end, since assembly and some libraries know the offsets of the other fields.
		added = "_ [RptOffset - unsafe.Sizeof(rptUnpadded{})]byte; rpt rptGoroutine; rptLease int"
		p.Append("type rptG = g; type rptUnpadded struct " + body + "rpt rptGoroutine }")
		p.Append("var _ [0]struct{} = [unsafe.Offsetof(g0.rptLease) - RptOffset]struct{}{}")
	}
	p.Set(fields, body+added+" }")
	p.missing["type "+t.Name.Name] = false
}

// isStub reports whether fn only stands in for one of -race's functions: its body is throw("race").
func isStub(fn *ast.FuncDecl) bool {
	if !strings.HasPrefix(fn.Name.Name, "race") || fn.Body == nil {
		return false
	}
	for n := range ast.Preorder(fn.Body) {
		if text, ok := n.(*ast.BasicLit); ok && text.Value == `"race"` {
			return true
		}
	}
	return false
}

func (p *patcher) patchFunction(fn *ast.FuncDecl) error {
	switch name := fn.Name.Name; {
	case isStub(fn) && p.defined[name]:
		p.Set(fn.Name, "_")
	case isStub(fn) && !slices.Contains(otherCalls, name):
		return fmt.Errorf("package runtime has an unknown mark, %s", name)
	case fn.Body != nil:
		return p.patchBody(fn)
	}
	return nil
}

func (p *patcher) patchBody(fn *ast.FuncDecl) error {
	understood := map[*ast.Ident]bool{}
	for n := range ast.Preorder(fn.Body) {
		switch n := n.(type) {
		case *ast.IfStmt:
			understood[p.patchTest(fn, n)] = true
		case *ast.ExprStmt:
			if call, ok := n.X.(*ast.CallExpr); ok {
				p.insert(fn, n, func(h hook) bool { return h.at != "" && h.at == types.ExprString(call.Fun) })
			}
		case *ast.Ident:
			if code := p.hookCode(fn, func(h hook) bool { return h.instead == n.Name }); code != "" {
				p.Set(n, strings.TrimSuffix(code, "; "))
			} else if n.Name == "randomizeScheduler" {
				p.Set(n, "rptShuffle")
				p.missing[shuffling] = false
			} else if n.Name == "raceenabled" && !understood[n] && !slices.Contains(unmarkedTests, family(fn.Name.Name)) {
				return fmt.Errorf("package runtime has an unknown use of raceenabled in %s", fn.Name.Name)
			}
		}
	}
	if code := p.hookCode(fn, func(h hook) bool { return h.before+h.at+h.instead == "" }); code != "" {
		p.Set(fn.Body, "{ "+code+p.Between(fn.Body, fn.Body.Lbrace+1, fn.Body.End()))
	}
	return nil
}

const shuffling = "a scheduler that can shuffle goroutines"

// family returns one name for the functions that are generated for each size of object.
func family(function string) string {
	if strings.HasPrefix(function, "mallocgc") || strings.HasPrefix(function, "mallocTiny") {
		return "mallocgc"
	}
	return function
}

func identifiers(n ast.Node) (names []*ast.Ident) {
	for n := range ast.Preorder(n) {
		if name, ok := n.(*ast.Ident); ok {
			names = append(names, name)
		}
	}
	return names
}

// patchTest returns the raceenabled in the condition, if it knows what that guards.
func (p *patcher) patchTest(fn *ast.FuncDecl, test *ast.IfStmt) *ast.Ident {
	names := identifiers(test.Cond)
	i := slices.IndexFunc(names, func(name *ast.Ident) bool { return name.Name == "raceenabled" })
	if i < 0 {
		return nil
	}
	calls := func(list ...string) bool {
		return slices.ContainsFunc(identifiers(test.Body), func(name *ast.Ident) bool { return slices.Contains(list, name.Name) })
	}
	switch constant := names[i]; {
	case calls(otherCalls...):
	case calls(edgeCalls...):
		p.missing["an edge in "+fn.Name.Name] = false
		p.Set(constant, open)
	case calls(accessCalls...):
		if slices.Contains(accessFunctions, fn.Name.Name) {
			p.Set(constant, openForAccesses)
		}
	case calls("racectx"): // only ThreadSanitizer has a context for each goroutine
	case calls("mainInitDoneChan"):
		// Only the receive orders initialisation before a call from C. A gate would be tested too early.
		p.Set(constant, "true")
	default:
		return nil
	}
	p.insert(fn, test, func(h hook) bool { return h.before != "" && calls(h.before) })
	return names[i]
}

// insert puts the chosen hooks of fn before a statement.
func (p *patcher) insert(fn *ast.FuncDecl, s ast.Stmt, chosen func(hook) bool) {
	if code := p.hookCode(fn, chosen); code != "" {
		p.Set(s, code+p.Text(s))
	}
}

func (p *patcher) hookCode(fn *ast.FuncDecl, chosen func(hook) bool) (code string) {
	for _, h := range hooks {
		if h.function == fn.Name.Name && chosen(h) {
			var params []string
			for _, field := range fn.Type.Params.List {
				for _, name := range field.Names {
					params = append(params, fmt.Sprint("$", len(params)/2), name.Name)
				}
			}
			code += strings.NewReplacer(params...).Replace(h.code) + "; "
			p.missing[h.String()] = false
		}
	}
	return code
}
