// Package inject adds the detector to Go's package runtime, and prepares the
// small packages through which rewritten code reaches it.
//
// The package serves rptinstrument and is not a stable API.
package inject

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/dave/dst"
	"github.com/dave/dst/decorator"
	"github.com/dave/dst/dstutil"

	"github.com/rpt/rpt"
)

const module = "github.com/rpt/rpt/"

// A Source is a file to compile.
type Source struct {
	Name string
	Text []byte
}

// hostPackages maps what our runtime imports when it is compiled alone to what it imports inside Go's.
var hostPackages = map[string]string{
	"unsafe":                          "unsafe",
	"sync/atomic":                     "internal/runtime/atomic",
	module + "runtime/internal/sys":   "internal/runtime/sys",
	module + "runtime/internal/cpu":   "internal/cpu",
	module + "runtime/internal/abi":   "internal/abi",
	module + "runtime/internal/linux": "internal/runtime/syscall/linux",
}

// A bundler merges embedded packages into one, by giving each package's names a prefix.
type bundler struct {
	context  build.Context
	fset     *token.FileSet
	info     *types.Info
	packages map[string]*types.Package
	files    []*ast.File
}

// buildTags select among the embedded files.
var buildTags []string

func newBundler(goos, goarch string) *bundler {
	context := build.Context{
		GOOS: goos, GOARCH: goarch, Compiler: "gc", BuildTags: buildTags, JoinPath: path.Join,
		OpenFile: func(name string) (io.ReadCloser, error) { return rpt.Sources.Open(name) },
	}
	info := &types.Info{Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}}
	return &bundler{context: context, fset: token.NewFileSet(), info: info, packages: map[string]*types.Package{}}
}

// parse returns the files of an embedded package that are for the target.
func (b *bundler) parse(dir string) (files []*ast.File, err error) {
	names, err := fs.Glob(rpt.Sources, dir+"/*.go")
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if ok, err := b.context.MatchFile(dir, path.Base(name)); err != nil {
			return nil, err
		} else if !ok || strings.HasSuffix(name, "_test.go") {
			continue
		}
		text, err := rpt.Sources.ReadFile(name)
		if err != nil {
			return nil, err
		}
		file, err := parser.ParseFile(b.fset, name, text, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

// Import implements [types.Importer]. It adds the package to the bundle.
func (b *bundler) Import(importPath string) (*types.Package, error) {
	if importPath == "unsafe" {
		return types.Unsafe, nil
	}
	if pkg := b.packages[importPath]; pkg != nil {
		return pkg, nil
	}
	if hostPackages[importPath] != "" {
		return nil, fs.ErrNotExist
	}
	files, err := b.parse(strings.TrimPrefix(importPath, module))
	if err != nil {
		return nil, err
	}
	// Only the resolution of names is needed, so the errors that the missing host packages cause do not matter.
	config := types.Config{Importer: b, Error: func(error) {}}
	pkg, _ := config.Check(importPath, b.fset, files, b.info)
	b.packages[importPath], b.files = pkg, append(b.files, files...)
	return pkg, nil
}

func (b *bundler) isHost(pos token.Pos) bool {
	return strings.HasPrefix(path.Base(b.fset.File(pos).Name()), "host")
}

// newName returns what obj is called in the bundle, or "" if that is its own name.
func (b *bundler) newName(obj types.Object) string {
	if field, ok := obj.(*types.Var); ok && field.Embedded() {
		if t, ok := field.Type().(*types.Named); ok {
			obj = t.Obj()
		}
	}
	if obj == nil || obj.Pkg() == nil || obj.Pkg() == types.Unsafe || obj.Parent() != obj.Pkg().Scope() || b.isHost(obj.Pos()) {
		return ""
	}
	if !strings.HasPrefix(obj.Pkg().Path(), module+"runtime") {
		return "rpt_" + obj.Pkg().Name() + "_" + obj.Name()
	}
	if name := strings.ToLower(obj.Name()); strings.HasPrefix(name, "rpt") || strings.HasPrefix(name, "race") {
		return ""
	}
	return "rpt_" + obj.Name()
}

// bundle returns the files of an embedded package and its imports, as files of package runtime.
func (b *bundler) bundle(dir string, withHost bool) (sources []Source, err error) {
	if _, err := b.Import(module + dir); err != nil {
		return nil, err
	}
	for _, file := range b.files {
		if b.isHost(file.Pos()) && !withHost {
			continue
		}
		source, err := b.print(file, func(d *decorator.Decorator, file *dst.File) {
			file.Name.Name = "runtime"
			dstutil.Apply(file, nil, func(c *dstutil.Cursor) bool {
				b.rename(d, c)
				return true
			})
		})
		if err != nil {
			return nil, err
		}
		sources = append(sources, source)
	}
	return sources, nil
}

func (b *bundler) rename(d *decorator.Decorator, c *dstutil.Cursor) {
	object := func(name *dst.Ident) types.Object {
		original, _ := d.Ast.Nodes[name].(*ast.Ident)
		return b.info.ObjectOf(original)
	}
	switch n := c.Node().(type) {
	case *dst.Ident:
		if name := b.newName(object(n)); name != "" {
			n.Name = name
		}
	case *dst.SelectorExpr:
		if x, ok := n.X.(*dst.Ident); ok {
			if pkg, ok := object(x).(*types.PkgName); ok && b.packages[pkg.Imported().Path()] != nil {
				n.Sel.Decs.NodeDecs = n.Decs.NodeDecs
				c.Replace(n.Sel)
			}
		}
	case *dst.ImportSpec:
		if importPath, _ := strconv.Unquote(n.Path.Value); hostPackages[importPath] == "" {
			c.Delete()
		} else {
			n.Path.Value = strconv.Quote(hostPackages[importPath])
		}
	case *dst.GenDecl:
		if len(n.Specs) == 0 {
			c.Delete()
		}
	}
}

// print returns the text of a file after an edit. Directives must stay with their declarations, which dst sees to.
func (b *bundler) print(file *ast.File, edit func(*decorator.Decorator, *dst.File)) (Source, error) {
	name := b.fset.File(file.Pos()).Name()
	d := decorator.NewDecorator(b.fset)
	tree, err := d.DecorateFile(file)
	if err != nil {
		return Source{}, fmt.Errorf("%s: %w", name, err)
	}
	edit(d, tree)
	var text bytes.Buffer
	if err := decorator.Fprint(&text, tree); err != nil {
		return Source{}, fmt.Errorf("%s: %w", name, err)
	}
	return Source{"rpt_" + strings.ReplaceAll(name, "/", "_"), bytes.ReplaceAll(text.Bytes(), []byte("\n//rpt:"), []byte("\n//go:"))}, nil
}

// Assembly returns the assembly that goes with what [Runtime] adds, or nil if the architecture has none.
func Assembly(goarch string) []byte {
	var clocks []byte
	for _, pkg := range []string{"live", "sparse"} {
		text, _ := rpt.Sources.ReadFile("internal/linked/" + pkg + "/clock_" + goarch + ".s")
		clocks = append(clocks, bytes.ReplaceAll(text, []byte("TEXT ·"), []byte("TEXT runtime·rpt_"+pkg+"_"))...)
	}
	wrapper, _ := rpt.Sources.ReadFile("runtime/hook_wrapper_" + goarch + ".s")
	var access []byte
	for _, name := range []string{"hook_access", "check_stack", "check_access"} {
		text, _ := rpt.Sources.ReadFile("runtime/" + name + "_" + goarch + ".s")
		_, text, _ = bytes.Cut(text, []byte("\n")) // its build constraint
		access = append(access, text...)
	}
	return slices.Concat(clocks, wrapper, access)
}

// Lease returns a package runtime that has only the counting gate.
func Lease() ([]Source, error) { return newBundler("linux", "amd64").bundle("runtime/lease", true) }

// leasePath is how package gate imports the package that [Lease] returns.
const leasePath = module + "runtime/lease"

// GateCounter is the variable of package gate that the compiler must take for a coverage counter.
const GateCounter = "free"

// Gate returns package gate. The linker's has no bodies for what the runtime defines.
func Gate(forLinker bool) (sources []Source, err error) {
	b := newBundler("linux", "amd64")
	files, err := b.parse("runtime/gate")
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		name := path.Base(b.fset.File(file.Pos()).Name())
		source, err := b.print(file, func(_ *decorator.Decorator, file *dst.File) {
			for _, decl := range file.Decls {
				if fn, ok := decl.(*dst.FuncDecl); ok && strings.HasPrefix(name, "header") && forLinker {
					fn.Body = nil
				}
			}
			for _, spec := range file.Imports {
				if spec.Path.Value == strconv.Quote(leasePath) {
					spec.Name, spec.Path.Value = dst.NewIdent("lease"), strconv.Quote("runtime")
				}
			}
		})
		if err != nil {
			return nil, err
		}
		sources = append(sources, source)
	}
	return sources, nil
}
