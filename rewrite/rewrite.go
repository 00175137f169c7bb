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
plan.go follows its rules. An access after the last call is logged after the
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

Conditions, loops and switches are reshaped only as far as needed to give a hook a
place; see logical.go, loop.go and switch.go. Synchronisation is not found in the
user's code at all, apart from sync/atomic (atomic.go): it is logged where Go's
own sources mark it for -race (marks.go, and package inject).

The package serves rptinstrument and is not a stable API.
*/
package rewrite

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/rewrite/internal/splice"
)

// GatePath is the import path under which rewritten code finds package runtime/gate.
const GatePath = "rpt/gate"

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
	Unwatched []string // a message for each function that could not be handled
}

// Rewrite instruments a package. It fails only for a standard library that it does not know.
func Rewrite(pkg *Package, config Config) (*Result, error) {
	result := &Result{Files: make([][]byte, len(pkg.Files))}
	counter, prefix := config.CounterPrefix+"_rptF", splice.Prefix
	for slices.ContainsFunc(pkg.Files, func(f File) bool { return bytes.Contains(f.Source, []byte(prefix)) }) {
		prefix += "x"
	}
	marked := map[string]bool{}
	for i, source := range pkg.Files {
		if strings.HasPrefix(filepath.Base(source.Path), "_cgo_") {
			continue // cgo's own glue, which runs in states where nothing may be logged
		}
		f := &file{
			Package: pkg, Editor: splice.New(pkg.Fset, source.Syntax, source.Path, source.Source),
			syntax: source.Syntax, name: filepath.Base(source.Path), config: config, counter: counter,
		}
		f.SetPrefix(prefix)
		f.rewriteAtomics()
		if err := f.rewriteMarks(marked); err != nil {
			return nil, err
		}
		if config.Watch && (!pkg.Standard || !implementsSync(pkg.Types.Path())) {
			result.Unwatched = append(result.Unwatched, f.watch()...)
		}
		if !f.Changed() {
			continue
		}
		f.Import(`_rpt `+strconv.Quote(GatePath), `_rptU "unsafe"`)
		// This uses both imports, and gives the compiler's coverage pass the initialiser that it expects. That is empty, and dropped.
		if f.Append("var _ = _rpt.Pointer(_rptU.Pointer(_rpt.Uintptr(0)))"); result.Counter == "" && pkg.hasCounter() {
			result.Counter = string(f.Resolve(counter))
			f.Append("var " + counter + " [1]struct{}")
		}
		result.Files[i] = f.Bytes()
	}
	return result, checkMarks(pkg, marked)
}

// hasCounter reports whether hooks can be free. A main package with a counter would gain an init function.
func (pkg *Package) hasCounter() bool { return pkg.Types.Name() != "main" }

// A file is the state of one file's rewrite.
type file struct {
	*Package
	*splice.Editor
	syntax  *ast.File
	name    string
	config  Config
	counter string
	names   int // temporaries and labels made so far
}

func (f *file) newName() string {
	f.names++
	return "_rpt" + strconv.Itoa(f.names)
}

// watch rewrites each function of the file, and returns a message for each that it had to leave.
func (f *file) watch() (unwatched []string) {
	directivesFrom := f.syntax.Package
	for _, decl := range f.syntax.Decls {
		skip := f.hasDirective(directivesFrom, decl.Pos(), "go:nosplit", "go:norace", "go:uintptrkeepalive", "go:cgo_unsafe_args")
		noInline := f.hasDirective(directivesFrom, decl.Pos(), "go:noinline")
		if directivesFrom = decl.End(); skip {
			continue
		}
		if why := f.watchDecl(decl, noInline); why != "" {
			name := "a function literal"
			if fn, ok := decl.(*ast.FuncDecl); ok {
				name = f.Info.Defs[fn.Name].(*types.Func).FullName()
			}
			unwatched = append(unwatched, fmt.Sprintf(
				"%s:%d: cannot watch the accesses of %s (%s); its synchronisation is still seen",
				f.name, f.Fset.Position(decl.Pos()).Line, name, why))
		}
	}
	return unwatched
}

func (f *file) watchDecl(decl ast.Decl, noInline bool) (why string) {
	from, to := f.Fset.Position(decl.Pos()), f.Fset.Position(decl.End())
	for _, p := range f.config.Avoid {
		if filepath.Base(p.Filename) == filepath.Base(from.Filename) && from.Line <= p.Line && p.Line <= to.Line {
			return p.Message
		}
	}
	undo := f.Checkpoint(decl)
	defer func() {
		if fault := recover(); fault != nil {
			undo()
			why = fmt.Sprint("internal error: ", fault)
		}
	}()
	d := &declaration{file: f, sharing: f.findSharing(decl), labels: f.findLabels(decl), noInline: noInline}
	d.rewrite(decl)
	return ""
}

func (f *file) hasDirective(from, to token.Pos, names ...string) bool {
	first, _ := slices.BinarySearchFunc(f.syntax.Comments, from, func(g *ast.CommentGroup, pos token.Pos) int {
		return int(g.Pos() - pos)
	})
	for _, group := range f.syntax.Comments[first:] {
		if group.Pos() > to {
			break
		}
		for _, c := range group.List {
			if verb, _, _ := strings.Cut(c.Text[2:], " "); slices.Contains(names, verb) {
				return true
			}
		}
	}
	return false
}
