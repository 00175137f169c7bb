package inject

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/rpt/rpt/rewrite/internal/splice"
)

// Go's runtime marks each edge for -race like this, and leaves the functions as stubs in other builds:
//
//	if raceenabled { raceacquire(p) }        if !RptGate.Shut { raceacquire(p) }
//
// We replace the stubs, and make those tests ask whether a window is open. The same constant
// also randomises the scheduler and changes the allocator; those tests stay false.

const open = "!RptGate.Shut"

var (
	// A test is switched on if it calls one of these,
	edgeCalls = strings.Fields(`raceacquire raceacquireg racerelease racereleaseg racereleasemerge racereleasemergeg
		racereleaseacquire racereleaseacquireg racenotify racesync racefingo`)
	// or logs accesses in one of these functions. The rewrite logs the runtime's other accesses, with their names.
	accessCalls     = strings.Fields("racereadpc racewritepc racereadrangepc racewriterangepc raceReadObjectPC raceWriteObjectPC")
	accessFunctions = strings.Fields("chansend selectgo reflect_typedmemmove reflect_maplen reflectlite_maplen copyMemProfileRecord copyBlockProfileRecord")
	// It stays off if it manages ThreadSanitizer's own state, which the hooks below stand in for.
	otherCalls = strings.Fields(`raceinit racefini raceproccreate raceprocdestroy racemapshadow raceacquirectx racemalloc racefree
		racegostart racectxstart racectxend raceEnterNewCtx raceRestoreCtx`)

	// Without an edge in each of these, reports would be false.
	requiredEdges = strings.Fields(`chansend send closechan chanrecv recv selectgo newTimer resetTimer
		runFinalizers runCleanups cgocall cgocallbackg1 changegstatus synctestRun synctestWait`)
)

// A hook is a call of ours in one of Go's functions. In its code, $0, $1… are the function's parameters.
type hook struct {
	function string
	before   string // the call whose test of raceenabled it goes before; "" for the start of the function
	code     string
	optional bool // only some systems or versions have the function
}

var hooks = []hook{
	{function: "gcenable", code: "rptStart()"},
	{function: "main", before: "racefini", code: "exit(int32(rptExit(0)))"},
	{function: "syscall_Exit", code: "$0 = rptExit($0)"},
	{function: "syscall_runtime_BeforeExec", code: "rptFlush()", optional: true},
	{function: "fatalpanic", code: "rptCrash()"},
	{function: "fatal", code: "rptCrash()"},
	{function: "throw", code: "rptFault($0)"},
	{function: "sighandler", code: `if $0 == _SIGSEGV || $0 == _SIGBUS { rptFault("bad memory access") }`, optional: true},
	{function: "newproc1", before: "racegostart", code: "rptFork(newg)"},
	{function: "runCleanups", before: "raceEnterNewCtx", code: inWindow("rptEnterCleanup()")},
	{function: "runCleanups", before: "raceRestoreCtx", code: "rptLeaveCleanup()"},
	{function: "execute", code: "if $0.rptLease < 0 { rptSettle($0) }"},
	{function: "gdestroy", code: inWindow("rptEnd($0)")},
	{function: "unlockAndRun", code: inWindow("raceacquire(unsafe.Pointer(t))")},
	{function: "sweep", before: "racefree", code: inWindow("rptSweep(s)")},
	{function: "freegc", code: inWindow("rptFreeNow($0, $1)"), optional: true},
	{function: "reflect_typedslicecopy", code: inWindow("rptCopy($0, $1.array, $2.array, min($1.len, $2.len))")},
	{function: "reflect_mapaccess", code: inWindow("racereadpc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapaccess_faststr", code: inWindow("racereadpc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapassign", code: inWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapassign_faststr", code: inWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapdelete", code: inWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapdelete_faststr", code: inWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapclear", code: inWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
}

func (h hook) String() string { return "a place in " + h.function + " for " + h.code }

func inWindow(code string) string { return "if " + open + " { " + code + " }" }

// Runtime returns the files of package runtime with the detector added. The names of
// Go's own files are their paths; one that needs no change comes back with no text.
func Runtime(files []Source, goos, goarch string) ([]Source, error) {
	ours, err := newBundler(goos, goarch).bundle("runtime", false)
	if err != nil {
		return nil, err
	}
	p := &patcher{fset: token.NewFileSet(), defined: map[string]bool{}, missing: map[string]bool{"type g": true, "type p": true}}
	for _, h := range hooks {
		p.missing[h.String()] = !h.optional
	}
	for _, name := range requiredEdges {
		p.missing["an edge in "+name] = true
	}
	var patched []Source
	for i, source := range slices.Concat(ours, files) {
		p.ours = i < len(ours)
		text, err := p.patch(source)
		if err != nil {
			return nil, err
		}
		if text == nil && p.ours {
			text = source.Text
		}
		patched = append(patched, Source{source.Name, text})
	}
	for _, what := range slices.Sorted(maps.Keys(p.missing)) {
		if p.missing[what] {
			return nil, fmt.Errorf("package runtime lacks %s", what)
		}
	}
	return slices.Concat(patched[len(ours):], patched[:len(ours)]), nil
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
			} else if err := p.patchFunction(decl, filepath.Base(source.Name) == "race0.go"); err != nil {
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
	if !ok || t.Name.Name != "g" && t.Name.Name != "p" {
		return
	}
	fields := t.Type.(*ast.StructType).Fields
	body, added := p.Original(fields.Opening, fields.Closing), "rpt uintptr"
	if t.Name.Name == "g" {
		// At the end, since assembly and some libraries know the offsets of the other fields.
		added = "rpt rptGoroutine; _ [RptOffset - unsafe.Sizeof(rptUnpadded{})]byte; rptLease int"
		p.Append("type rptG = g; type rptUnpadded struct " + body + "rpt rptGoroutine }")
		p.Append("var _ [0]struct{} = [unsafe.Offsetof(g0.rptLease) - RptOffset]struct{}{}")
	}
	p.Set(fields, body+added+" }")
	p.missing["type "+t.Name.Name] = false
}

func (p *patcher) patchFunction(fn *ast.FuncDecl, stub bool) error {
	name := fn.Name.Name
	switch {
	case stub && p.defined[name]:
		p.Set(fn.Name, "_")
	case stub && !slices.Contains(otherCalls, name):
		return fmt.Errorf("package runtime has an unknown mark, %s", name)
	case fn.Body != nil:
		for n := range ast.Preorder(fn.Body) {
			if test, ok := n.(*ast.IfStmt); ok {
				p.patchTest(fn, test)
			}
		}
		if code := p.hookCode(fn, nil); code != "" {
			p.Set(fn.Body, "{ "+code+p.Between(fn.Body, fn.Body.Lbrace+1, fn.Body.End()))
		}
	}
	return nil
}

func identifiers(n ast.Node) (names []*ast.Ident) {
	for n := range ast.Preorder(n) {
		if name, ok := n.(*ast.Ident); ok {
			names = append(names, name)
		}
	}
	return names
}

func (p *patcher) patchTest(fn *ast.FuncDecl, test *ast.IfStmt) {
	names := identifiers(test.Cond)
	constant := slices.IndexFunc(names, func(name *ast.Ident) bool { return name.Name == "raceenabled" })
	if constant < 0 {
		return
	}
	calls := func(list ...string) bool {
		return slices.ContainsFunc(identifiers(test.Body), func(name *ast.Ident) bool { return slices.Contains(list, name.Name) })
	}
	switch {
	case calls(otherCalls...):
		if code := p.hookCode(fn, calls); code != "" {
			p.Set(test, code+p.Text(test))
		}
	case calls(edgeCalls...):
		p.missing["an edge in "+fn.Name.Name] = false
		p.Set(names[constant], open)
	case calls(accessCalls...) && slices.Contains(accessFunctions, fn.Name.Name):
		p.Set(names[constant], open)
	}
}

// hookCode returns the hooks that go before a test in fn, which makes the calls that calls accepts. For nil it returns those for fn's start.
func (p *patcher) hookCode(fn *ast.FuncDecl, calls func(...string) bool) (code string) {
	var params []string
	for _, field := range fn.Type.Params.List {
		for _, name := range field.Names {
			params = append(params, fmt.Sprint("$", len(params)/2), name.Name)
		}
	}
	for _, h := range hooks {
		if h.function == fn.Name.Name && (calls == nil && h.before == "" || calls != nil && calls(h.before)) {
			code += strings.NewReplacer(params...).Replace(h.code) + "; "
			p.missing[h.String()] = false
		}
	}
	return code
}
