package edges

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// The standard library marks its edges for -race by calling package internal/race. A marking
// statement stays as it is, dead code in this build, and a hook that logs the same goes beside it:
//
//	if race.Enabled { if err == nil { race.Acquire(p) } }
//
//	if race.Enabled { … }; hook(!(err == nil) || edge(p, acquire))
//
// Whatever else -race does there, such as dropping items from a Pool, stays off.

const racePath = "internal/race"

// requiredMarks lists functions that must mark an edge. Without one, reports would be false.
var requiredMarks = map[string][]string{
	"internal/sync": {"Mutex.Lock", "Mutex.TryLock", "Mutex.lockSlow", "Mutex.Unlock"},
	"sync": {
		"RWMutex.RLock", "RWMutex.TryRLock", "RWMutex.RUnlock", "RWMutex.Lock", "RWMutex.TryLock", "RWMutex.Unlock",
		"WaitGroup.Add", "WaitGroup.Wait", "Pool.Put", "Pool.Get",
	},
	"iter":    {"Pull", "Pull2"},
	"testing": {"M.before", "common.checkRaces"},
}

// rewriteMarks adds the hooks, and notes in marked each function that got one.
func (f *file) rewriteMarks(marked map[string]bool) (err error) {
	if !f.facts.Standard || strings.HasSuffix(f.facts.Name, "_test.go") {
		return nil
	}
	for _, decl := range f.facts.Syntax.Decls {
		decl, ok := decl.(*ast.FuncDecl)
		if !ok || decl.Body == nil {
			continue
		}
		name := declaredName(decl)
		if f.facts.Types.Path() == "testing" {
			marked[name] = f.rewriteTesting(name, decl.Body)
			continue
		}
		ast.Inspect(decl.Body, func(n ast.Node) bool {
			s, ok := n.(ast.Stmt)
			if !ok || err != nil || !f.isMark(s) {
				return err == nil
			}
			var term string
			if term, err = f.markTerm(name, s); term != "" {
				f.src.Set(s, f.src.Text(s)+"; "+f.gate(decl, s.Pos(), term))
				marked[name] = true
			}
			return false
		})
	}
	return err
}

// raceName returns the member of package internal/race that e names, or "".
func (f *file) raceName(e ast.Expr) string {
	if s, ok := e.(*ast.SelectorExpr); ok {
		if obj := f.facts.Info.Uses[s.Sel]; obj != nil && obj.Pkg() != nil && obj.Pkg().Path() == racePath {
			return obj.Name()
		}
	}
	return ""
}

func (f *file) isMark(s ast.Stmt) bool {
	switch s := s.(type) {
	case *ast.IfStmt:
		return f.raceName(conjuncts(s.Cond)[0]) == "Enabled"
	case *ast.ExprStmt:
		call, ok := s.X.(*ast.CallExpr)
		return ok && f.raceName(call.Fun) != ""
	}
	return false
}

func conjuncts(e ast.Expr) []ast.Expr {
	if and, ok := e.(*ast.BinaryExpr); ok && and.Op == token.LAND {
		return append(conjuncts(and.X), and.Y)
	}
	return []ast.Expr{e}
}

// markTerm returns a term that logs what s marks, or "".
func (f *file) markTerm(function string, s ast.Stmt) (string, error) {
	switch s := s.(type) {
	case *ast.ExprStmt:
		if f.isMark(s) {
			return f.markCall(function, s.X.(*ast.CallExpr))
		}
	case *ast.IfStmt:
		var terms []string
		for _, inner := range s.Body.List {
			term, err := f.markTerm(function, inner)
			if err != nil {
				return "", err
			} else if term != "" {
				terms = append(terms, term)
			}
		}
		if terms == nil {
			return "", nil
		} else if s.Else != nil || s.Init != nil {
			return "", fmt.Errorf("%s: unknown form of mark", f.facts.Fset.Position(s.Pos()))
		}
		var unless string
		for _, condition := range conjuncts(s.Cond) {
			if f.raceName(condition) == "" {
				unless += "!(" + f.src.Text(condition) + ") || "
			}
		}
		// Unlike && this runs every term: an edge is logged even if the access before it is not.
		return "(" + unless + strings.Join(terms, " == ") + ")", nil
	}
	return "", nil
}

func (f *file) markCall(function string, call *ast.CallExpr) (string, error) {
	name := f.raceName(call.Fun)
	if name == "Disable" || name == "Enable" {
		return "", nil // what they hide is not logged to begin with
	}
	at, p := f.src.At(call.Pos()), f.src.Text(call.Args[0])
	const byteOp = 1 << protocol.SizeShift
	kind := protocol.Read
	if strings.HasPrefix(name, "Write") {
		kind = protocol.Write
	}
	if strings.HasPrefix(function, "RWMutex.") {
		kind |= protocol.Atomic // it reads the word of its inner Mutex, whose own accesses -race hides there and we do not
	}
	switch name {
	case "Read", "Write", "ReadPC", "WritePC":
		term := fmt.Sprintf(`%s_rpt.Access(%s, "", %d)`, at, p, byteOp|kind)
		if strings.HasPrefix(function, "RWMutex.") { // a narrow window has many of these, and no use for them
			term = "(_rpt.Shut || " + term + ")"
		}
		return term, nil
	case "ReadRange", "WriteRange":
		return fmt.Sprintf(`%s_rpt.Range(%s, %s, "", %d)`, at, p, f.src.Text(call.Args[1]), byteOp|kind), nil
	}
	edge, ok := map[string]int{"Acquire": protocol.Acquire, "Release": protocol.Release, "ReleaseMerge": protocol.Merge}[name]
	if !ok {
		return "", fmt.Errorf("%s: unknown mark race.%s", f.facts.Fset.Position(call.Pos()), name)
	}
	if slot, ok := call.Args[0].(*ast.CallExpr); ok && types.ExprString(slot.Fun) == "poolRaceAddr" {
		// Go hashes a pool's items into a few slots, which would order unrelated goroutines.
		return fmt.Sprintf("%s_rpt.Pool(%s, %d)", at, f.src.Text(slot.Args[0]), edge), nil
	}
	if f.facts.Types.Path() == "internal/sync" { // a Mutex: its state is an atomic word, and the paper counts those that are held
		if edge = protocol.Unlock; name == "Acquire" {
			edge = protocol.Lock
		}
		return fmt.Sprintf("%s_rpt.Atomic(%s, %d)", at, p, 4<<protocol.EdgeSizeShift|edge), nil
	}
	return fmt.Sprintf("%s_rpt.Edge(%s, %d)", at, p, edge|lockEffects[function]), nil
}

// lockEffects tells the runtime who has an RWMutex, so that it holds no goroutine under one.
var lockEffects = map[string]int{
	"RWMutex.RLock": protocol.ReadLocks, "RWMutex.TryRLock": protocol.ReadLocks, "RWMutex.RUnlock": protocol.ReadUnlocks,
	"RWMutex.Lock": protocol.WriteLocks, "RWMutex.TryLock": protocol.WriteLocks,
}

// rewriteTesting makes a test fail if it races. It reports whether it changed the function.
func (f *file) rewriteTesting(name string, body *ast.BlockStmt) (changed bool) {
	for n := range ast.Preorder(body) {
		if call, ok := n.(*ast.CallExpr); ok && f.raceName(call.Fun) == "Errors" {
			f.src.Set(call, "("+f.src.Text(call)+" + _rpt.Errors())")
			changed = true
		}
	}
	if name == "M.before" {
		// The go command reuses a test's result only while the variables and files that it looked at are unchanged.
		first := body.List[0]
		f.src.Set(first, `defer os.Getenv("RPT"); defer os.Getenv("GORACE"); defer os.Stat(_rpt.Suppressions()); defer os.Stat(_rpt.Focus()); `+f.src.Text(first))
		changed = true
	}
	return changed
}
