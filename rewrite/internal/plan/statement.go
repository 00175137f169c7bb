package plan

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A Simple is the plan of a statement that holds no other.
type Simple struct {
	Steps   []Step
	After   []Step           // probes that are logged once the statement is done
	Changes []facts.Location // what it assigns or declares

	Deferred []Step // probes for what the call that it defers will do; each is one call
}

// Simple plans a statement that holds no other, and that a hook can follow.
func (pl *Planner) Simple(s ast.Stmt) Simple {
	p, changes := pl.planSimple(s)
	after := p.takeLate(changes)
	var deferred []Step
	switch s := s.(type) {
	case *ast.AssignStmt:
		after = append(after, pl.declared(s.Lhs)...)
	case *ast.DeferStmt:
		deferred = pl.deferred(s.Call)
		for _, probe := range deferred {
			p.add(Step{Kind: ReplayStep, Replays: probe.Replays})
		}
	}
	return Simple{pl.Announced(s, p.steps), after, changes, deferred}
}

// deferred returns the probes for a call whose operands are evaluated already.
func (pl *Planner) deferred(call *ast.CallExpr) []Step {
	p := pl.newPlan()
	for _, operand := range pl.facts.OperandsOf(call) {
		p.forced[operand] = true
	}
	p.compute(call)
	// A deferred call has no guards. The one that probes can need is for an embedded pointer.
	if AnyStep(p.steps, func(s Step) bool { return s.Kind == GuardStep }) {
		return nil
	}
	return slices.DeleteFunc(p.steps, func(s Step) bool { return !IsProbe(s) })
}

// Targets plans an assignment of values that are evaluated already.
func (pl *Planner) Targets(lhs []ast.Expr) Simple {
	p := pl.newPlan()
	changes := p.assign(lhs, token.ASSIGN, nil)
	after := p.takeLate(changes)
	return Simple{Steps: p.steps, After: after, Changes: changes}
}

// Init plans the init statement of a for loop, which no hook can follow.
func (pl *Planner) Init(s ast.Stmt) Simple {
	p, changes := pl.planSimple(s)
	return Simple{Steps: p.steps, Changes: changes}
}

// Declaration plans the declaration of some local variables.
func (pl *Planner) Declaration(spec *ast.ValueSpec) (s Simple) {
	var targets []types.Type
	for _, name := range spec.Names {
		targets, s.Changes = append(targets, pl.facts.TypeOf(name)), append(s.Changes, pl.facts.ChangedBy(name)...)
		s.After = append(s.After, pl.declared([]ast.Expr{name})...)
	}
	s.Steps = pl.Evaluate(spec.Values, targets)
	return s
}

// planSimple plans a statement that holds no other, and returns what it changes.
func (pl *Planner) planSimple(s ast.Stmt) (p *plan, changes []facts.Location) {
	p = pl.newPlan()
	switch s := s.(type) {
	case *ast.ExprStmt:
		p.evaluate([]ast.Expr{s.X}, nil)
	case *ast.IncDecStmt:
		changes = p.assign([]ast.Expr{s.X}, s.Tok, nil)
	case *ast.AssignStmt:
		changes = p.assign(s.Lhs, s.Tok, s.Rhs)
	case *ast.SendStmt:
		p.evaluate([]ast.Expr{s.Chan, s.Value}, []types.Type{nil, pl.sentType(s)})
	case *ast.GoStmt:
		p.postpone(s.Call)
	case *ast.DeferStmt:
		p.postpone(s.Call)
	case *ast.ReturnStmt:
		p.results(s)
	}
	return p, changes
}

func (pl *Planner) sentType(s *ast.SendStmt) types.Type {
	if c, ok := pl.facts.CoreOf(s.Chan).(*types.Chan); ok {
		return c.Elem()
	}
	return nil
}

// takeLate removes and returns the probes after the last call, or else after the first
// hazard, if the assignment leaves their addresses as they were.
func (p *plan) takeLate(changes []facts.Location) []Step {
	start := len(p.steps)
	for start > 0 && p.steps[start-1].Kind != CallStep {
		start--
	}
	if start == 0 {
		start = slices.IndexFunc(p.steps, isHazard) + 1
	}
	late := slices.DeleteFunc(slices.Clone(p.steps[start:]), func(s Step) bool { return s.Kind != LogicalStep && !IsProbe(s) })
	if start == 0 || len(changes) == 0 || len(late) == 0 || AnyStep(p.steps[start:], Disturbs) {
		return nil
	}
	for _, s := range late {
		if s.Kind == LogicalStep || !p.CanReplayAll(s) || p.facts.AffectsAny(changes, p.Reads(s)) || p.isShadowedBy(s, changes) {
			return nil
		}
		// What was evaluated before the call may have another value now.
		for _, early := range p.steps[:start] {
			if early.Expr != nil && slices.ContainsFunc(s.Replays, func(e ast.Expr) bool { return facts.Within(early.Expr, e) }) {
				return nil
			}
		}
	}
	p.steps = p.steps[:start]
	return late
}

// isShadowedBy reports whether a name in a probe would mean a new variable after the statement.
func (pl *Planner) isShadowedBy(s Step, changes []facts.Location) bool {
	return slices.ContainsFunc(changes, func(w facts.Location) bool {
		return w.Declared != nil && (slices.ContainsFunc(s.Loads, func(r facts.Location) bool {
			return r.Declared != nil && (r.Declared.Name() == w.Declared.Name() || r.Declared.Pkg() != pl.facts.Types)
		}) || slices.ContainsFunc(s.Replays, func(e ast.Expr) bool {
			return facts.Contains(e, func(n ast.Node) bool { return facts.Is[*ast.Ident](n) && n.(*ast.Ident).Name == w.Declared.Name() })
		}))
	})
}

// assign plans an assignment, and returns what it changes.
func (p *plan) assign(lhs []ast.Expr, op token.Token, rhs []ast.Expr) (changes []facts.Location) {
	var targets []types.Type
	for _, e := range lhs {
		p.assigned[ast.Unparen(e)] = true
		p.order(e)
		targets, changes = append(targets, p.facts.TypeOf(e)), append(changes, p.facts.ChangedBy(e)...)
	}
	p.evaluate(rhs, targets)
	if op > token.ADD_ASSIGN && op <= token.AND_NOT_ASSIGN {
		p.guardArithmetic(op-token.ADD_ASSIGN+token.ADD, rhs[0])
	}
	for i, e := range lhs {
		start := len(p.steps)
		if p.store(e, i == len(lhs)-1); i > 0 && AnyStep(p.steps[start:], func(s Step) bool { return s.Panics }) {
			p.steps = slices.Insert(p.steps, start, Step{Kind: HazardStep}) // a hook that panicked would prevent the earlier stores
		}
	}
	return changes
}

// store plans the write of e, which may be the last target of its statement.
// A variable that is declared here is new, so nothing can race with that.
func (p *plan) store(e ast.Expr, last bool) {
	switch x := ast.Unparen(e).(type) {
	case *ast.Ident:
		if p.facts.Info.Defs[x] != nil {
			return
		}
	case *ast.IndexExpr:
		if facts.Is[*types.Map](p.facts.CoreOf(x.X)) {
			p.load(x.X)
			p.load(x.Index)
			p.probeMap(x.X, true)
			p.guardEntry(x, last)
			return
		}
	}
	p.probe(p.locate(e), true)
}

// postpone plans the operands of a go or defer statement.
func (p *plan) postpone(call *ast.CallExpr) {
	p.orderCall(call)
	for _, operand := range p.facts.OperandsOf(call) {
		p.load(operand)
	}
	p.add(Step{Kind: HazardStep})
}

// results plans a return, which assigns to the named results and then reads them.
func (p *plan) results(s *ast.ReturnStmt) {
	var targets []types.Type
	for v := range p.signature.Results().Variables() {
		targets = append(targets, v.Type())
	}
	p.evaluate(s.Results, targets)
	defers := facts.Contains(p.body, facts.IsDefer)
	for i := range targets {
		v := p.signature.Results().At(i)
		_, visible := p.facts.Types.Scope().Innermost(s.Pos()).LookupParent(v.Name(), s.Pos())
		unchanged := len(s.Results) == 0 || len(s.Results) == len(targets) && p.facts.Variable(s.Results[i]) == v
		if !p.facts.IsShared(v) || visible != v || unchanged && defers { // the read follows the deferred calls
			continue
		}
		name := func() string { return p.src.Verbatim(v.Name()) }
		p.probe(&place{
			typ: v.Type(), pos: s.Pos(), name: v.Name(), text: name, pointer: addressOf(name), loads: []facts.Location{{Declared: v}},
		}, !unchanged)
	}
}

// Select plans the channels of a select, and the values to send.
func (pl *Planner) Select(s *ast.SelectStmt) []Step {
	p := pl.newPlan()
	evaluate := func(e ast.Expr) {
		p.order(e)
		p.force(e)
	}
	for _, c := range s.Body.List {
		switch comm := c.(*ast.CommClause).Comm.(type) {
		case *ast.SendStmt:
			evaluate(comm.Chan)
			evaluate(comm.Value)
		case *ast.ExprStmt:
			evaluate(ast.Unparen(comm.X).(*ast.UnaryExpr).X)
		case *ast.AssignStmt:
			evaluate(ast.Unparen(comm.Rhs[0]).(*ast.UnaryExpr).X)
		}
	}
	return p.steps
}

// Assigned returns the probes for what a select or range has just assigned. It skips what it cannot find again,
// and reports whether that is nothing.
func (pl *Planner) Assigned(lhs []ast.Expr) (probes []Step, complete bool) {
	complete = true
	var changes []facts.Location
	p := pl.newPlan()
	for _, e := range lhs {
		changes = append(changes, pl.facts.ChangedBy(e)...)
		p.assigned[ast.Unparen(e)] = true
		if pl.facts.CallsOf(e) > 0 {
			complete = false
			continue
		}
		p.order(e)
		p.store(e, true)
	}
	for _, s := range p.steps {
		if IsProbe(s) && pl.CanReplayAll(s) && !pl.facts.AffectsAny(changes, pl.Reads(s)) {
			probes = append(probes, s)
		} else if AnyStep([]Step{s}, IsProbe) {
			complete = false
		}
	}
	return probes, complete
}
