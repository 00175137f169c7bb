/*
Package rewrite turns typed Go source into source that logs its accesses while a window is open.

A statement is left as it is. A hook goes before it, which repeats just enough of
the statement to find the addresses:

	s.hits += n

	_rptF[0] = _rpt.Hook{Done: _rpt.Shut || _rpt.Access(Pointer(s), "s.hits", write8)}.Z
	s.hits += n

Outside a window that is one comparison. The hook is an assignment, of nothing, to what the
compiler takes for a coverage counter; the inliner does not charge for those, so
small functions stay as inlinable as they were.

A hook must not panic where the statement would not, nor log what a panic
prevents. So it tests what the statement assumes, and stops at the first failure:

	x = a[i]

	hook(uint(i) < uint(len(a)) && read(&a[i]) && write(&x))
	x = a[i]

Statements with no call between them share one hook, unless an earlier one changes
what a later address depends on. The first hook of a function, and of each loop
body, also counts: it takes an estimate of the events from the goroutine's lease.

A call may synchronise, so an access must be logged on its own side of each call.
The compiler makes the calls of a statement first and reads variables late;
package plan follows its rules. An access after the last call is logged after the
statement, if its address can still be found then:

	s.total = sum(s.parts)

	hook(read(&s.parts))
	s.total = sum(s.parts)
	hook(write(&s.total))

Otherwise the call moves out, together with all that the compiler evaluates before it:

	return v, decode(&v)

	_rpt1 := decode(&v)
	hook(read(&v))
	return v, _rpt1

Some accesses have no source that can be watched: those of the compiler's wrappers for methods,
of the standard library's assembly, and of the packages that Go's runtime imports. The caller logs them:

	w.Write(b)

	hook(method(w, "w.Write"))
	w.Write(b)

Conditions, loops and switches are reshaped only as far as needed to give a hook a
place. Synchronisation is logged where Go's own sources, or a library's, mark it
for -race, and around sync/atomic and functions without a body.

The stages are packages under internal. Each uses only those above it:

	splice    edits source text, and keeps its lines
	facts     types, expressions, and which variables are shared
	inlining  what the compiler's inliner charges
	gatetext  the text of every gate
	edges     synchronisation (for package runtime, see package inject)
	plan      what one statement does, in the compiler's order
	hook      from plans to hooks and temporaries
	walk      over files, functions, statements and initialisers

Each rule has a file in testdata/rules, with source before and after.

The package serves rptinstrument and is not a stable API.
*/
package rewrite

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/edges"
	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/gatetext"
	"github.com/rpt/rpt/rewrite/internal/inlining"
	"github.com/rpt/rpt/rewrite/internal/splice"
	"github.com/rpt/rpt/rewrite/internal/walk"
)

// GatePath is the import path under which rewritten code finds package runtime/gate.
const GatePath = "rpt/gate"

// RefundCost is what the inliner must take package gate's Refund to cost.
const RefundCost = inlining.RefundCost

// A File is one parsed source file.
type File struct {
	Path   string
	Source []byte
	Syntax *ast.File
}

// A Package is what is rewritten. Info must have all the maps that [NewInfo] makes.
type Package struct {
	Fset     *token.FileSet
	Files    []File
	Types    *types.Package
	Info     *types.Info
	Sizes    types.Sizes
	Standard bool
}

// NewInfo returns a types.Info that records what the rewrite needs.
func NewInfo() *types.Info {
	return &types.Info{
		Types:        map[ast.Expr]types.TypeAndValue{},
		Defs:         map[*ast.Ident]types.Object{},
		Uses:         map[*ast.Ident]types.Object{},
		Implicits:    map[ast.Node]types.Object{},
		Selections:   map[*ast.SelectorExpr]*types.Selection{},
		FileVersions: map[*ast.File]string{},
	}
}

// Config says how to rewrite a package.
type Config struct {
	// Watch turns on the logging of accesses. Synchronisation is always logged.
	Watch bool
	// CounterPrefix starts the names of the package's coverage counters, if it has any.
	CounterPrefix string
	// Avoid lists lines whose functions must be left unwatched.
	Avoid []Fault
	// Skip lists lines whose statements must be left unwatched.
	Skip []Fault
	// Aim gives each gate a variable of its own, so that its code can ask for a window. Own says that the code is the user's.
	Aim, Own bool
	// Assembly and RaceOnly hold the package's assembly, and the Go files that only a build with -race has.
	Assembly, RaceOnly [][]byte
}

// A Fault is an error that the type checker or the compiler found.
type Fault struct {
	token.Position
	Message string
}

// A Result is a rewritten package.
type Result struct {
	Files     [][]byte // nil where a file is unchanged
	Counter   string   // the variable that the compiler must take for a coverage counter, if any
	Unwatched []string // a message for each statement or function that could not be handled, and for synchronisation that is seen only roughly
}

// Rewrite instruments a package. It fails only for a standard library that it does not know.
func Rewrite(pkg *Package, config Config) (*Result, error) {
	counter, prefix := config.CounterPrefix+"_rptF", splice.Prefix
	for slices.ContainsFunc(pkg.Files, func(f File) bool { return bytes.Contains(f.Source, []byte(prefix)) }) {
		prefix += "x"
	}
	var about []*facts.File
	hides, wrapped := pkg.hidesAccesses(), facts.WrappedMethods(pkg.Info)
	for _, source := range pkg.Files {
		about = append(about, &facts.File{
			Fset: pkg.Fset, Types: pkg.Types, Info: pkg.Info, Sizes: pkg.Sizes, Standard: pkg.Standard,
			Name: filepath.Base(source.Path), Syntax: source.Syntax, CounterPrefix: config.CounterPrefix,
			HidesAccesses: hides, Wrapped: wrapped,
		})
	}
	if config.Watch && !pkg.Standard {
		bound := facts.Bindings(about)
		for _, file := range about {
			file.Bound = bound
		}
	}
	if config.Watch && config.Aim {
		facts.FindWrites(about)
	}
	synchronisation := edges.NewPackage(about, edges.Unbuilt{Assembly: config.Assembly, Race: config.RaceOnly}, counter)
	needless := facts.NeedlessNosplit(about, config.Assembly)
	var files []*walk.File
	for i, source := range pkg.Files {
		if isGlue(source) {
			continue
		}
		src := splice.New(pkg.Fset, source.Syntax, source.Path, source.Source)
		src.SetPrefix(prefix)
		if err := synchronisation.Rewrite(about[i], src); err != nil {
			return nil, err
		}
		file := &walk.File{
			Facts: about[i], Src: src, Counter: counter, Free: pkg.hasCounter(),
			Avoid: faults(config.Avoid), Skip: faults(config.Skip), NeedlessNosplit: needless,
		}
		if files = append(files, file); config.Watch && config.Aim {
			file.Sites = &gatetext.Sites{Array: "_rptS" + strconv.Itoa(i), Own: config.Own}
		}
	}
	result := &Result{Files: make([][]byte, len(pkg.Files))}
	var first []string // declarations that go before all others
	if config.Watch && !synchronisation.HidesEdges() {
		first, result.Unwatched = walk.Package(files)
	}
	for i, text := range result.finish(files, first) {
		result.Files[slices.Index(about, files[i].Facts)] = text
	}
	if warning := synchronisation.Warning(); warning != "" {
		result.Unwatched = append(result.Unwatched, warning)
	}
	return result, synchronisation.Check()
}

// finish declares what the hooks use, and returns the text of each file, or nil if that is unchanged.
//
// Our variables go before all of the package's. An initialiser waits for each variable that its
// functions mention, even one with no value, so any later place would change the order of initialisation.
func (r *Result) finish(files []*walk.File, first []string) [][]byte {
	if first == nil && !slices.ContainsFunc(files, func(f *walk.File) bool { return f.Src.Changed() }) {
		return nil
	}
	texts := make([][]byte, len(files))
	head := files[0]
	if head.Free {
		r.Counter, first = string(head.Src.Resolve(head.Counter)), append(first, "var "+head.Counter+" [1]struct{}")
	}
	for i, file := range files {
		if !file.Src.Changed() && file != head {
			continue
		}
		file.Src.Import(`_rpt `+strconv.Quote(GatePath), `_rptU "unsafe"`)
		// This uses both imports, and gives the compiler's coverage pass the initialiser that it expects. That is empty, and dropped.
		file.Src.Append("var _ = _rpt.Pointer(_rptU.Pointer(_rpt.Uintptr(0)))")
		if texts[i] = file.Src.Bytes(); file.Sites != nil { // which has numbered the sites
			first = append(first, file.Sites.Declaration())
		}
	}
	if first != nil {
		head.Src.Prepend(strings.Join(first, "; "))
		texts[0] = head.Src.Bytes()
	}
	return texts
}

// isGlue reports whether f is cgo's own, whose code runs in states where nothing may be logged.
func isGlue(f File) bool { return strings.HasPrefix(filepath.Base(f.Path), "_cgo_") }

func faults(list []Fault) (converted []walk.Fault) {
	for _, fault := range list {
		converted = append(converted, walk.Fault(fault))
	}
	return converted
}

// hidesAccesses reports whether a package of the user's has a function that is marked go:norace.
func (pkg *Package) hidesAccesses() bool {
	return !pkg.Standard && slices.ContainsFunc(pkg.Files, func(f File) bool {
		return !isGlue(f) && (&facts.File{Syntax: f.Syntax}).HasDirective(f.Syntax.Package, f.Syntax.FileEnd, "go:norace")
	})
}

// hasCounter reports whether hooks can be free. A main package with a counter would gain an init function.
func (pkg *Package) hasCounter() bool { return pkg.Types.Name() != "main" }
