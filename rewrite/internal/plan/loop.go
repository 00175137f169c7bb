package plan

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// iterationVariables returns the variables of s that each iteration has a copy of.
func (pl *Planner) iterationVariables(s *ast.ForStmt) (names []ast.Expr) {
	if init, ok := s.Init.(*ast.AssignStmt); ok && init.Tok == token.DEFINE && !pl.facts.SharesLoopVariables() {
		names = slices.DeleteFunc(slices.Clone(init.Lhs), facts.IsBlank)
	}
	return names
}

// A PostPlace is where the post statement of a for loop goes, so that its accesses have hooks.
type PostPlace int

// It must act on the next iteration's copy of a variable that is still in use, so then it cannot end the body.
const (
	InHeader PostPlace = iota // any hook for it ends the body
	AtEnd                     // of the body
	AtStart                   // of the next iteration's body
)

// Tail plans the end of an iteration, and places the post statement.
func (pl *Planner) Tail(s *ast.ForStmt) ([]Step, PostPlace) {
	p, movable := pl.newPlan(), true
	for _, name := range pl.iterationVariables(s) {
		movable = movable && !pl.facts.Outlives(pl.facts.Variable(name))
		p.load(name) // to copy it
	}
	if s.Post == nil {
		return p.steps, InHeader
	}
	post, _ := pl.planSimple(s.Post)
	if !AnyStep(post.steps, IsProbe) {
		return p.steps, InHeader
	} else if movable {
		return post.steps, AtEnd
	}
	// The new copy of a variable is nobody else's yet.
	steps := slices.DeleteFunc(post.steps, func(step Step) bool {
		return slices.ContainsFunc(step.Loads, func(at facts.Location) bool { return at.Declared != nil && facts.Within(posRange{at.Declared}, s) })
	})
	end := slices.IndexFunc(steps, func(step Step) bool { return Disturbs(step) || step.Kind == LogicalStep || !pl.CanReplayAll(step) })
	switch {
	case end < 0:
		return append(p.steps, steps...), InHeader
	case !AnyStep(steps[end:], IsProbe):
		return append(p.steps, steps[:end]...), InHeader
	}
	return p.steps, AtStart
}

// A posRange is where an object is declared.
type posRange struct{ types.Object }

func (r posRange) End() token.Pos { return r.Pos() }

// readElement plans the read of an element of a slice, or of an array behind a pointer.
func (p *plan) readElement(x ast.Expr, index func() string) {
	t := p.facts.CoreOf(x)
	if facts.Pointee(t) != nil {
		t = facts.Core(facts.Pointee(t))
	}
	p.read(&place{
		typ: t.(interface{ Elem() types.Type }).Elem(), pos: x.Pos(), name: protocol.Name(p.facts.NameOf(x)+"[…]", p.facts.ElementsOf(x)),
		text:    func() string { return "(" + p.src.Text(x) + ")[0]" },
		pointer: func() string { return p.elementAddress(x, index()) },
	})
}

// CountedTrips returns the text of about how often "for i := a; i < b; i++" runs, or of the same counting down.
func (pl *Planner) CountedTrips(s *ast.ForStmt) string {
	cond, _ := s.Cond.(*ast.BinaryExpr)
	if cond == nil || pl.facts.Variable(cond.X) == nil || !facts.IsBasic(pl.facts.TypeOf(cond.X), types.IsInteger) {
		return ""
	}
	counter := pl.facts.Variable(cond.X)
	from, to := cond.X, cond.Y
	if s.Init != nil {
		init, ok := s.Init.(*ast.AssignStmt)
		if !ok || len(init.Lhs) != 1 || pl.facts.Variable(init.Lhs[0]) != counter || init.Tok != token.DEFINE && init.Tok != token.ASSIGN {
			return ""
		}
		from = init.Rhs[0]
	}
	rising := cond.Op == token.LSS || cond.Op == token.LEQ
	var stepped ast.Expr
	switch post := s.Post.(type) {
	case *ast.IncDecStmt:
		if rising == (post.Tok == token.INC) {
			stepped = post.X
		}
	case *ast.AssignStmt:
		if rising && post.Tok == token.ADD_ASSIGN || !rising && post.Tok == token.SUB_ASSIGN {
			stepped = post.Lhs[0]
		}
	}
	mentionsCounter := func(n ast.Node) bool { return facts.Is[*ast.Ident](n) && n.(*ast.Ident).Name == counter.Name() }
	if stepped == nil || pl.facts.Variable(stepped) != counter || !rising && cond.Op != token.GTR && cond.Op != token.GEQ ||
		facts.Contains(to, mentionsCounter) || !pl.CanReplay(from) || !pl.CanReplay(to) || !pl.facts.FitsInt(from) || !pl.facts.FitsInt(to) {
		return ""
	}
	if !rising {
		from, to = to, from
	}
	return fmt.Sprintf("_rpt.Int(%s)-_rpt.Int(%s)", pl.src.Text(to), pl.src.Text(from))
}

// RangeTrips returns the text of how often a range loop runs, if its operand can be evaluated once more.
func (pl *Planner) RangeTrips(s *ast.RangeStmt) string {
	array := pl.rangedArray(s)
	switch t := pl.facts.TypeOf(s.X); {
	case !pl.CanReplay(s.X):
	case array != nil && array.Len() < 1<<30:
		return fmt.Sprint(array.Len())
	case facts.IsBasic(t, types.IsInteger) && pl.facts.FitsInt(s.X):
		return "_rpt.Int(" + pl.src.Text(s.X) + ")"
	case facts.IsBasic(t, types.IsString), facts.Is[*types.Slice](facts.Core(t)):
		return pl.measure("len", s.X)
	}
	return ""
}

// rangedArray returns the array that s ranges over, directly or through a pointer, or nil.
func (pl *Planner) rangedArray(s *ast.RangeStmt) *types.Array {
	t := pl.facts.CoreOf(s.X)
	if facts.Pointee(t) != nil {
		t = facts.Core(facts.Pointee(t))
	}
	array, _ := t.(*types.Array)
	return array
}

// RangeOperand plans what a range loop does before its first round.
func (pl *Planner) RangeOperand(s *ast.RangeStmt) []Step {
	p := pl.newPlan()
	if pl.rangedArray(s) == nil || !facts.IsBlank(s.Value) {
		p.evaluate([]ast.Expr{s.X}, nil)
	} else if pl.facts.CallsOf(s.X) > 0 {
		p.order(s.X) // as for len, in callBuiltin
	}
	p.probeMap(s.X, false)
	return p.steps
}

// ReadsElements reports whether each round of s reads an element that other goroutines may reach.
func (pl *Planner) ReadsElements(s *ast.RangeStmt) bool {
	return !facts.IsBlank(s.Value) && (pl.sharedSlice(s.X) != nil || pl.rangedArray(s) != nil && facts.Pointee(pl.facts.TypeOf(s.X)) != nil)
}

// RangeRound returns the probes for what a round of s has just read. Index is the text of the element's index, or nil.
func (pl *Planner) RangeRound(s *ast.RangeStmt, index func() string) []Step {
	p := pl.newPlan()
	if p.probeMap(s.X, false); index != nil {
		p.readElement(s.X, index)
	}
	return slices.DeleteFunc(p.steps, func(s Step) bool { return !IsProbe(s) })
}

// RangeVariables returns the probes for what a round of s has just assigned.
func (pl *Planner) RangeVariables(s *ast.RangeStmt) []Step {
	variables := slices.DeleteFunc([]ast.Expr{s.Key, s.Value}, facts.IsBlank)
	if s.Tok == token.ASSIGN {
		probes, _ := pl.Assigned(variables)
		return probes
	}
	p := pl.newPlan()
	for _, name := range variables {
		if pl.facts.SharesLoopVariables() {
			p.probe(p.locate(name), true)
		}
	}
	return p.steps
}

// MovesTargets reports whether the assignment that starts each round of s must become a statement of the body, to be logged.
func (pl *Planner) MovesTargets(s *ast.RangeStmt) bool {
	if untyped := pl.facts.IsInert(s.X) || pl.facts.HasUntypedShift(s.X); s.Tok != token.ASSIGN ||
		untyped && facts.IsBasic(pl.facts.TypeOf(s.X), types.IsInteger) && pl.facts.TypeOf(s.X) != types.Typ[types.Int] { // it takes the target's type
		return false
	}
	_, complete := pl.Assigned(slices.DeleteFunc([]ast.Expr{s.Key, s.Value}, facts.IsBlank))
	return !complete
}
