package edges

import (
	"fmt"
	"go/ast"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A function without a body may synchronise: it is the runtime's, through go:linkname, or it is assembly.
// Such a function gains a twin that logs edges around it, and every use names the twin:
//
//	//go:linkname wait sync.runtime_Semacquire
//	func wait(*uint32)
//
//	func RptSyncwait(_rpt0 *uint32) { wait(_rpt0); hook(acquire(_rpt0)) }

const (
	twinPrefix         = "RptSync"
	assemblyTwinPrefix = twinPrefix + "_" // which tells importers that the function is assembly
)

// An opaque says how a function without a body synchronises.
type opaque int

const (
	pins opaque = iota + 1
	unpins
	awaitsSemaphore
	raisesSemaphore
	unknownLink     // in a way that we have no model of
	unknownAssembly // the same
)

var (
	runtimeSymbol = regexp.MustCompile(`^(runtime|sync|sync/atomic|internal/sync|internal/poll|internal/runtime/atomic)\.(?:runtime_|sync_runtime_)?(.*)`)
	otherSync     = regexp.MustCompile(`(?i)^(gopark|goready|ready$|(un)?lock2?$|note(t?sleep|wakeup)|futex|sema(sleep|wakeup)|coroswitch|(stop|start)TheWorld|atomic|cas|xadd|xchg)`)
)

// opaqueOf says how the function with a linker's name synchronises, or returns 0.
func opaqueOf(symbol string) opaque {
	m := runtimeSymbol.FindStringSubmatch(symbol)
	if m == nil {
		return 0
	}
	switch name := strings.ToLower(m[2]); {
	case name == "procpin":
		return pins
	case name == "procunpin":
		return unpins
	case strings.HasPrefix(name, "semacquire"):
		return awaitsSemaphore
	case strings.HasPrefix(name, "semrelease"):
		return raisesSemaphore
	case otherSync.MatchString(name) || strings.HasSuffix(m[1], "atomic"):
		return unknownLink
	}
	return 0
}

func (p *Package) findOpaque(about []*facts.File, assembly [][]byte) {
	byName := opaqueInAssembly(assembly)
	for _, f := range about {
		for _, group := range f.Syntax.Comments {
			for _, c := range group.List {
				if words := strings.Fields(c.Text); len(words) == 3 && words[0] == "//go:linkname" {
					byName[words[1]] = opaqueOf(words[2])
				}
			}
		}
	}
	p.opaque = map[types.Object]opaque{}
	for _, f := range about {
		for _, decl := range functionsOf(f.Syntax) {
			if how := byName[declaredName(decl)]; how != 0 && decl.Body == nil && f.Info.Defs[decl.Name] != nil {
				if p.opaque[f.Info.Defs[decl.Name]] = how; how >= unknownLink {
					p.rough = append(p.rough, decl.Name.Name)
				}
			}
		}
	}
}

// twinOf returns the name of fn's twin, or "". Another package's is found among its exports.
func (p *Package) twinOf(fn *types.Func) (name string, assembly bool) {
	if fn.Pkg() == nil || fn.Signature().Recv() != nil {
		return "", false
	}
	switch how, scope := p.opaque[fn], fn.Pkg().Scope(); {
	case how == unknownAssembly || fn.Pkg() != p.types && scope.Lookup(assemblyTwinPrefix+fn.Name()) != nil:
		return assemblyTwinPrefix + fn.Name(), true
	case how != 0 || fn.Pkg() != p.types && scope.Lookup(twinPrefix+fn.Name()) != nil:
		return twinPrefix + fn.Name(), false
	}
	return "", false
}

// boxedNames returns the names that call hands over in an interface.
func (f *file) boxedNames(call *ast.CallExpr) (names []*ast.Ident) {
	signature, _ := f.facts.CoreOf(call.Fun).(*types.Signature)
	for i, arg := range call.Args {
		target := f.facts.TypeOf(call)
		if !f.facts.IsConversion(call) {
			target = facts.ParameterType(signature, i, call.Ellipsis.IsValid())
		}
		name, _ := ast.Unparen(arg).(*ast.Ident)
		if qualified, ok := ast.Unparen(arg).(*ast.SelectorExpr); ok {
			name = qualified.Sel
		}
		if name != nil && facts.IsInterface(target) {
			names = append(names, name)
		}
	}
	return names
}

func (f *file) rewriteOpaque() {
	boxed := map[*ast.Ident]bool{}
	for n := range ast.Preorder(f.facts.Syntax) {
		switch n := n.(type) {
		case *ast.CallExpr:
			for _, name := range f.boxedNames(n) {
				boxed[name] = true
			}
		case *ast.Ident:
			if fn, ok := f.facts.Info.Uses[n].(*types.Func); ok {
				// Assembly is put in an interface to get its address, as by reflect.ValueOf(f).Pointer().
				if twin, assembly := f.pkg.twinOf(fn); twin != "" && (!assembly || !boxed[n]) {
					f.src.Set(n, f.src.Verbatim(twin))
				}
			}
		}
	}
	for _, decl := range functionsOf(f.facts.Syntax) {
		if fn, ok := f.facts.Info.Defs[decl.Name].(*types.Func); ok && f.pkg.opaque[fn] != 0 {
			f.declareOpaqueTwin(decl, fn)
		}
	}
}

// renamed returns a list of fields under other names, as a declaration has it and as a call does.
func (f *file) renamed(fields *ast.FieldList, name func(i int) string) (declared, used []string) {
	if fields == nil {
		return nil, nil
	}
	for _, field := range fields.List {
		for range max(len(field.Names), 1) {
			own := name(len(used))
			if declared = append(declared, own+" "+f.src.Text(field.Type)); facts.Is[*ast.Ellipsis](field.Type) {
				own += "..."
			}
			used = append(used, own)
		}
	}
	return declared, used
}

func (f *file) declareOpaqueTwin(decl *ast.FuncDecl, fn *types.Func) {
	signature, how := fn.Signature(), f.pkg.opaque[fn]
	twin, _ := f.pkg.twinOf(fn)
	params, args := f.renamed(decl.Type.Params, func(i int) string { return fmt.Sprint("_rptP", i) })
	results, values := f.renamed(decl.Type.Results, func(i int) string { return fmt.Sprint("_rptR", i) })
	var objects []string
	if how >= unknownLink {
		objects = []string{"&_rpt.Opaque"}
	}
	directive := "//go:nosplit"
	for i := range args {
		t := signature.Params().At(i).Type()
		if i == 0 && (facts.Pointee(t) != nil || t == types.Typ[types.UnsafePointer]) {
			objects = append(objects, args[0])
		} else if t == types.Typ[types.Uintptr] && how == unknownAssembly {
			directive = "//go:uintptrescapes" // assembly keeps what such an argument points to alive, and so must its twin
		}
	}
	hooks := func(kind int, ways ...opaque) (text string) {
		if !slices.Contains(ways, how) && how < unknownLink {
			return ""
		} else if how == pins || how == unpins {
			return f.gate(decl, decl.Pos(), fmt.Sprintf("_rpt.Pinned(%d)", kind)) + "; "
		}
		for _, object := range objects {
			text += f.edge(decl, decl.Pos(), object, kind) + "; "
		}
		return text
	}
	call := fmt.Sprintf("%s(%s); ", f.src.Verbatim(decl.Name.Name), strings.Join(args, ", "))
	if values != nil {
		call = strings.Join(values, ", ") + " = " + call
	}
	f.src.Append(directive)
	f.src.Append(fmt.Sprintf("%sfunc %s(%s) (%s) { %s%s%sreturn }", f.src.At(decl.Pos()), f.src.Verbatim(twin),
		strings.Join(params, ", "), strings.Join(results, ", "), hooks(protocol.Merge, unpins, raisesSemaphore), call, hooks(protocol.Acquire, pins, awaitsSemaphore)))
}
