package facts

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// A critical section is taken to be the statements between a call of Lock and that of Unlock in the same block, or else
// the rest of the block, with the package's functions that those call. That is a guess, which only steers aiming.

// mostCalls is how many calls are followed from a critical section, one inside another.
const mostCalls = 3

// sections is what is known of those of a package.
type sections struct {
	bodies  map[*types.Func]body
	intents map[ast.Node]protocol.Intent // by the statement that locks
	guarded map[uint16]bool              // the fields that are written under a lock of their own object
	locks   map[token.Pos]int            // how many the expression that starts there runs under
}

// A body is what some statements write, and which of the package's functions they call.
type body struct {
	writes []write
	calls  []call
	starts []token.Pos // of its names
}

type section struct {
	first ast.Stmt // takes the lock
	owner string   // the type of the object that has that
	body
}

type write struct {
	label protocol.Label
	pos   token.Pos
	owner string // the type of the object, if it is a field's
}

type call struct {
	callee *types.Func
	pos    token.Pos
}

func (f *File) bodyOf(statements []ast.Stmt) (b body) {
	for _, s := range statements {
		ast.Inspect(s, func(n ast.Node) bool {
			for _, e := range assignedBy(n) {
				b.addWrite(f, e, false)
			}
			switch n := n.(type) {
			case *ast.Ident, *ast.StarExpr, *ast.ParenExpr: // no two of these start together
				b.starts = append(b.starts, n.Pos())
			case *ast.CallExpr:
				if callee, ok := f.Callee(n).(*types.Func); ok && callee.Pkg() == f.Types {
					b.calls = append(b.calls, call{callee.Origin(), n.Pos()})
				} else if name := f.Builtin(n); name == "delete" || name == "clear" || name == "copy" {
					b.addWrite(f, n.Args[0], true)
				}
			}
			return !Is[*ast.FuncLit](n) && !Is[*ast.GoStmt](n)
		})
	}
	return b
}

func (b *body) addWrite(f *File, e ast.Expr, elements bool) {
	if IsBlank(e) {
		return
	}
	if index, ok := ast.Unparen(e).(*ast.IndexExpr); ok && !elements && !Is[*types.Array](f.CoreOf(index.X)) {
		e, elements = index.X, true
	}
	root, path := f.pathOf(e)
	if v := f.Variable(root); v != nil && !isGlobal(v) && (len(path) == 0 || Pointee(v.Type()) == nil) {
		return // a local variable
	}
	if label := f.Label(e, elements); label != 0 && label&protocol.Inert == 0 {
		w := write{label: label, pos: e.Pos()}
		if len(path) > 0 {
			w.owner = typeName(path[0].owner)
		}
		b.writes = append(b.writes, w)
	}
}

// findSections needs the labels' numbers, and gives them their flags for locks.
func findSections(files []*File) sections {
	all := sections{map[*types.Func]body{}, map[ast.Node]protocol.Intent{}, map[uint16]bool{}, map[token.Pos]int{}}
	for _, f := range files {
		for _, decl := range f.Syntax.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Body != nil {
				if fn, ok := f.Info.Defs[decl.Name].(*types.Func); ok {
					all.bodies[fn] = f.bodyOf(decl.Body.List)
				}
			}
		}
	}
	var found []section
	for _, f := range files {
		for n := range ast.Preorder(f.Syntax) {
			list := statementsOf(n)
			for i, s := range list {
				if lock := f.LockCall(s); lock != nil {
					found = append(found, section{s, f.ownerOf(lock), f.bodyOf(f.untilUnlock(list[i+1:], lock))})
				}
			}
		}
	}
	for _, s := range found {
		for _, pos := range s.starts {
			all.locks[pos]++
		}
	}
	for _, s := range found {
		all.intents[s.first] = all.follow(s)
	}
	all.lockCallees()
	return all
}

func statementsOf(n ast.Node) []ast.Stmt {
	switch n := n.(type) {
	case *ast.BlockStmt:
		return n.List
	case *ast.CaseClause:
		return n.Body
	case *ast.CommClause:
		return n.Body
	}
	return nil
}

// LockCall returns the method that n calls, if n is a statement that takes a lock.
func (f *File) LockCall(n ast.Node) *ast.SelectorExpr { return f.bareCall(n, "Lock", "RLock") }

// bareCall returns the method that the statement n calls, if it has one of the names and no arguments.
func (f *File) bareCall(n ast.Node, names ...string) *ast.SelectorExpr {
	if s, ok := n.(*ast.ExprStmt); ok {
		if call, ok := s.X.(*ast.CallExpr); ok && len(call.Args) == 0 {
			method, _ := call.Fun.(*ast.SelectorExpr)
			if sel := f.Info.Selections[method]; sel != nil && sel.Kind() == types.MethodVal && slices.Contains(names, method.Sel.Name) {
				return method
			}
		}
	}
	return nil
}

func (f *File) untilUnlock(list []ast.Stmt, lock *ast.SelectorExpr) []ast.Stmt {
	for i, s := range list {
		if unlock := f.bareCall(s, "Unlock", "RUnlock"); unlock != nil && types.ExprString(unlock.X) == types.ExprString(lock.X) {
			return list[:i]
		}
	}
	return list
}

// ownerOf returns the type of the object in which the receiver of a lock's method lies.
func (f *File) ownerOf(method *ast.SelectorExpr) string {
	t := f.TypeOf(method.X)
	if Pointee(t) != nil {
		return typeName(Pointee(t))
	}
	if _, path := f.pathOf(method.X); len(path) > 0 {
		t = path[0].owner
	}
	return typeName(t)
}

// follow returns the intent of a section, with the nearest writes first, and notes which fields it guards.
// What a callee writes in other objects, or under a further lock, is mostly new or guarded by that, so it is left out.
func (all *sections) follow(s section) protocol.Intent {
	var list targets
	level, seen, locks := []body{s.body}, map[*types.Func]bool{}, all.locks[s.first.Pos()]+1
	for depth := range mostCalls + 1 {
		var next []body
		for _, b := range level {
			for _, w := range b.writes {
				if own := w.owner == s.owner; all.locks[w.pos] <= locks && (own || depth == 0) {
					list.add(w.label | protocol.Changed)
					all.guarded[w.label.Field()] = all.guarded[w.label.Field()] || own
				}
			}
			for _, c := range b.calls {
				if !seen[c.callee] && all.locks[c.pos] <= locks {
					seen[c.callee], next = true, append(next, all.bodies[c.callee])
				}
			}
		}
		level, locks = next, 0
	}
	return list.intent()
}

// lockCallees takes a function to run under a lock if all calls of it in the package do.
func (all *sections) lockCallees() {
	for range mostCalls {
		always := map[*types.Func]bool{}
		for _, b := range all.bodies {
			for _, c := range b.calls {
				sofar, called := always[c.callee]
				always[c.callee] = all.locks[c.pos] > 0 && (sofar || !called)
			}
		}
		for fn, locked := range always {
			for _, pos := range all.bodies[fn].starts {
				if locked {
					all.locks[pos] = max(all.locks[pos], 1)
				}
			}
		}
	}
}
