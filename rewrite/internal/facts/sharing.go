package facts

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A local variable is watched only if another goroutine could reach it: its address is
// taken, or it is captured by a function literal and assigned afterwards. Those are
// also the variables that the compiler keeps in memory. Taking the address of any
// other, as a hook would, could add an allocation.

// A local is what is known of one local variable.
type local struct {
	depth     int  // of loops around its declaration
	closures  int  // around its declaration
	addressed bool // its address is taken
	captures  []capture
	assigned  token.Pos // the end of the last assignment to it; maxPos for one in a closure
	holds     []*closure
	passed    bool // it is used other than by calling or assigning it
	shared    bool
}

const maxPos = token.Pos(1<<31 - 1)

// A closure is a function literal, or the body of a loop over a function.
type closure struct {
	pos   token.Pos
	depth int
	roams bool // it may run on another goroutine
}

// A capture lists the closures between a variable and one use of it, outermost first.
type capture []*closure

func (c capture) roams() bool {
	return slices.ContainsFunc(c, func(c *closure) bool { return c.roams })
}

type sharing map[*types.Var]*local

// IsShared reports whether accesses to v must be logged.
func (d *Decl) IsShared(v *types.Var) bool {
	return isGlobal(v) || d.locals[v] != nil && d.locals[v].shared
}

// IsPrivate reports whether only the statements that name v can change it.
func (d *Decl) IsPrivate(v *types.Var) bool {
	l := d.locals[v]
	return !isGlobal(v) && (l == nil || !l.addressed && !l.shared && l.assigned != maxPos)
}

// Outlives reports whether a pointer or a closure can keep the local variable v in use.
func (d *Decl) Outlives(v *types.Var) bool {
	return d.locals[v].addressed || len(d.locals[v].captures) > 0
}

// CallsItself reports whether a function literal uses the variable that holds it.
func (d *Decl) CallsItself(literal *ast.FuncLit) bool {
	isLiteral := func(c *closure) bool { return c.pos == literal.Pos() }
	for _, l := range d.locals {
		if slices.ContainsFunc(l.holds, isLiteral) && slices.ContainsFunc(l.captures, func(c capture) bool { return isLiteral(c[0]) }) {
			return true
		}
	}
	return false
}

type sharingFinder struct {
	*File
	locals   sharing
	closures []*closure
	depth    int
	gotos    map[types.Object]token.Pos // the last goto to each label
	staying  map[ast.Expr]bool          // uses that only call or assign a function, on this goroutine
	holder   map[ast.Expr]*types.Var    // function literals that are assigned to a variable
}

func (f *File) findSharing(decl ast.Decl) sharing {
	s := &sharingFinder{
		File: f, locals: sharing{}, gotos: map[types.Object]token.Pos{},
		staying: map[ast.Expr]bool{}, holder: map[ast.Expr]*types.Var{},
	}
	for n := range ast.Preorder(decl) {
		if b, ok := n.(*ast.BranchStmt); ok && b.Tok == token.GOTO {
			s.gotos[f.Info.Uses[b.Label]] = b.Pos()
		}
	}
	s.walk(decl)
	for changed := true; changed; {
		changed = false
		for _, l := range s.locals {
			for _, c := range l.holds {
				if !c.roams && (l.passed || l.addressed || slices.ContainsFunc(l.captures, capture.roams)) {
					c.roams, changed = true, true
				}
			}
		}
	}
	for _, l := range s.locals {
		l.shared = l.addressed
		if i := slices.IndexFunc(l.captures, capture.roams); i >= 0 {
			// Like the compiler, ignore assignments in straight-line code before the first capture.
			first := l.captures[i][0]
			l.shared = l.shared || l.assigned > first.pos || l.assigned.IsValid() && first.depth != l.depth
		}
	}
	return s.locals
}

func (s *sharingFinder) declare(v *types.Var) {
	s.locals[v] = &local{depth: s.depth, closures: len(s.closures)}
	if v.Kind() == types.ResultVar {
		s.locals[v].assigned, s.locals[v].passed = maxPos-1, true // by returning
	}
}

func (s *sharingFinder) walk(nodes ...ast.Node) {
	for _, n := range nodes {
		if n != nil {
			ast.Inspect(n, s.visit)
		}
	}
}

func (s *sharingFinder) visit(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.Ident:
		s.use(n)
	case *ast.CaseClause:
		if v, ok := s.Info.Implicits[n].(*types.Var); ok {
			s.declare(v)
		}
	case *ast.FuncLit:
		c := &closure{pos: n.Pos(), depth: s.depth, roams: !s.staying[n]}
		if l := s.locals[s.holder[n]]; l != nil {
			l.holds, c.roams = append(l.holds, c), false
		}
		s.inside(c, func() { s.walk(n.Type, n.Body) })
		return false
	case *ast.GoStmt:
		s.walk(n.Call.Fun)
		for _, arg := range n.Call.Args {
			s.walk(arg)
		}
		return false
	case *ast.CallExpr:
		s.staying[ast.Unparen(n.Fun)] = true
	case *ast.AssignStmt:
		for i, lhs := range n.Lhs {
			if s.staying[lhs] = true; len(n.Lhs) == len(n.Rhs) {
				s.holder[n.Rhs[i]] = s.Variable(lhs)
			}
			s.assign(lhs, n.End())
		}
	case *ast.IncDecStmt:
		s.assign(n.X, n.End())
	case *ast.UnaryExpr, *ast.SliceExpr, *ast.SelectorExpr:
		if l := s.locals[s.Root(s.AddressTaken(n))]; l != nil {
			l.addressed = true
		}
	case *ast.LabeledStmt:
		if s.gotos[s.Info.Defs[n.Label]] > n.Pos() {
			s.depth++
		}
	case *ast.ForStmt:
		s.loop(n.Init, func() { s.walk(n.Cond, n.Post, n.Body) })
		return false
	case *ast.RangeStmt:
		s.rangeLoop(n)
		return false
	}
	return true
}

func (s *sharingFinder) inside(c *closure, walk func()) {
	s.closures = append(s.closures, c)
	walk()
	s.closures, s.depth = s.closures[:len(s.closures)-1], c.depth
}

func (s *sharingFinder) loop(init ast.Node, rest func()) {
	depth := s.depth
	if !s.SharesLoopVariables() {
		s.depth++
	}
	s.walk(init)
	s.depth = depth + 1
	rest()
	s.depth = depth
}

func (s *sharingFinder) rangeLoop(n *ast.RangeStmt) {
	s.walk(n.X)
	variables := &ast.CompositeLit{Elts: slices.DeleteFunc([]ast.Expr{n.Key, n.Value}, IsBlank)}
	body := func() {
		for _, e := range variables.Elts {
			if l := s.locals[s.Variable(e)]; n.Tok == token.ASSIGN {
				s.assign(e, n.X.End())
			} else if l != nil && s.SharesLoopVariables() {
				l.assigned = n.X.End()
			}
		}
		s.walk(n.Body)
	}
	if s.IsFunctionLoop(n) {
		s.inside(&closure{pos: n.Pos(), depth: s.depth, roams: true}, func() { s.walk(variables); body() })
	} else {
		s.loop(variables, body)
	}
}

func (s *sharingFinder) use(name *ast.Ident) {
	v := s.Variable(name)
	if v == nil || isGlobal(v) {
		return
	}
	if s.Info.Defs[name] != nil {
		s.declare(v)
	} else if l := s.locals[v]; l != nil {
		l.passed = l.passed || !s.staying[name]
		if len(s.closures) > l.closures {
			l.captures = append(l.captures, slices.Clone(s.closures[l.closures:]))
		}
	}
}

func (s *sharingFinder) assign(e ast.Expr, end token.Pos) {
	if l := s.locals[s.Root(e)]; l != nil {
		if len(s.closures) > l.closures {
			end = maxPos
		}
		l.assigned = max(l.assigned, end)
	}
}

// AddressTaken returns the operand whose address n takes, or nil.
func (f *File) AddressTaken(n ast.Node) ast.Expr {
	switch n := n.(type) {
	case *ast.UnaryExpr:
		if n.Op == token.AND {
			return n.X
		}
	case *ast.SliceExpr:
		if Is[*types.Array](f.CoreOf(n.X)) {
			return n.X
		}
	case *ast.SelectorExpr:
		if sel := f.Info.Selections[n]; sel != nil && sel.Kind() == types.MethodVal && HasPointerReceiver(sel) &&
			!throughPointer(sel.Recv(), sel.Index()) {
			return n.X
		}
	}
	return nil
}

// Root returns the variable that e is a part of, or nil if e is reached through a pointer.
func (f *File) Root(e ast.Expr) *types.Var {
	switch e := ast.Unparen(e).(type) {
	case *ast.SelectorExpr:
		if sel := f.Info.Selections[e]; sel != nil {
			if throughPointer(sel.Recv(), sel.Index()) {
				return nil
			}
			return f.Root(e.X)
		}
	case *ast.IndexExpr:
		if MayBe[*types.Array](f.TypeOf(e.X)) {
			return f.Root(e.X)
		}
	}
	return f.Variable(e)
}

// throughPointer reports whether selecting along path from a value of type t follows a pointer.
func throughPointer(t types.Type, path []int) bool {
	for _, i := range path[:len(path)-1] {
		if Pointee(t) != nil {
			return true
		}
		t = Core(t).(*types.Struct).Field(i).Type()
	}
	return Pointee(t) != nil
}

// HasPointerReceiver reports whether the selected method takes a pointer.
func HasPointerReceiver(sel *types.Selection) bool {
	recv := sel.Obj().(*types.Func).Signature().Recv()
	return recv != nil && Pointee(recv.Type()) != nil
}
