package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// block rewrites the statements of b, and puts some code before them.
func (fn *function) block(b *ast.BlockStmt, before string) {
	fn.statements(b.List)
	fn.Set(b, fn.At(b.Lbrace)+"{ "+before+fn.Between(b, b.Lbrace+1, b.End()))
}

func (fn *function) statements(list []ast.Stmt) {
	for _, s := range list {
		fn.statement(s, "")
	}
}

// statement rewrites s. A loop, switch or select gets the given label, with its colon.
func (fn *function) statement(s ast.Stmt, label string) {
	if fn.Edited(s) { // it marks an edge
		fn.forget()
		return
	}
	switch s := s.(type) {
	case *ast.BlockStmt:
		fn.statements(s.List)
		fn.open = nil // its declarations end here
	case *ast.LabeledStmt:
		fn.labeled(s)
	case *ast.DeclStmt:
		fn.declarations(s)
	case *ast.IfStmt:
		fn.ifStatement(s)
	case *ast.ForStmt:
		fn.forLoop(s, label)
	case *ast.RangeStmt:
		fn.rangeLoop(s, label)
	case *ast.SwitchStmt:
		fn.switchStatement(s, label)
	case *ast.TypeSwitchStmt:
		fn.typeSwitch(s, label)
	case *ast.SelectStmt:
		fn.selectStatement(s, label)
	case *ast.BranchStmt:
		fn.forget()
	case *ast.EmptyStmt:
	default:
		fn.simple(s)
	}
}

// labeled keeps a goto's label before the statement's hook, and a break's or continue's on the statement itself.
func (fn *function) labeled(s *ast.LabeledStmt) {
	name, use := fn.Verbatim(s.Label.Name), fn.labels[fn.Info.Defs[s.Label]]
	if use == nil {
		use = &label{gotos: 1} // a blank label
	}
	outer, inner := "", ""
	if use.gotos > 0 {
		outer = fn.At(s.Pos()) + name + ": "
		if fn.forget(); use.loops {
			outer += fn.newHook(s.Pos())
			fn.open.count, fn.open.owes = 2*callEvents, true
		}
	}
	if len(use.branches) > 0 {
		if use.gotos > 0 {
			name = fn.newName()
			for _, b := range use.branches {
				fn.Set(b.Label, name)
			}
		}
		inner = name + ": "
	}
	fn.statement(s.Stmt, inner)
	fn.Set(s, outer+fn.Text(s.Stmt))
}

func (fn *function) declarations(s *ast.DeclStmt) {
	decl := s.Decl.(*ast.GenDecl)
	if decl.Tok != token.VAR {
		fn.open = nil
		return
	}
	var parts []string
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ValueSpec)
		p := fn.newPlan()
		var targets []types.Type
		var changes []location
		for _, name := range spec.Names {
			targets, changes = append(targets, fn.typeOf(name)), append(changes, fn.changedBy(name)...)
		}
		p.evaluate(spec.Values, targets)
		l := p.lower(spec.Pos())
		l.finish(changes...)
		parts = append(parts, l.code.String()+"var "+fn.Text(spec))
	}
	fn.Set(s, strings.Join(parts, "; "))
}

// planSimple plans a statement that holds no other, and returns what it changes.
func (fn *function) planSimple(s ast.Stmt) (p *plan, changes []location) {
	p = fn.newPlan()
	switch s := s.(type) {
	case *ast.ExprStmt:
		p.evaluate([]ast.Expr{s.X}, nil)
	case *ast.IncDecStmt:
		changes = p.assign([]ast.Expr{s.X}, s.Tok, nil)
	case *ast.AssignStmt:
		changes = p.assign(s.Lhs, s.Tok, s.Rhs)
	case *ast.SendStmt:
		p.evaluate([]ast.Expr{s.Chan, s.Value}, []types.Type{nil, fn.sentType(s)})
	case *ast.GoStmt:
		p.postpone(s.Call)
	case *ast.DeferStmt:
		p.postpone(s.Call)
	case *ast.ReturnStmt:
		p.results(s)
	}
	return p, changes
}

func (fn *function) sentType(s *ast.SendStmt) types.Type {
	if c, ok := fn.coreOf(s.Chan).(*types.Chan); ok {
		return c.Elem()
	}
	return nil
}

func (fn *function) simple(s ast.Stmt) {
	p, changes := fn.planSimple(s)
	after := p.takeLate(changes)
	l := p.lower(s.Pos())
	l.called = l.called || fn.isCall(s) || fn.leaves(s)
	variable, value := l.definition(s)
	l.finish(changes...)
	fn.define(variable, value)
	fn.tallyCalls(s)
	assignment, _ := s.(*ast.AssignStmt)
	text := l.around(fn.Text(s)+l.deferredLog(s), assignment != nil && assignment.Tok == token.DEFINE)
	if after != nil {
		text += "; " + fn.logDone(after, s.Pos())
	}
	fn.Set(s, text)
}

// takeLate removes and returns the probes after the last call, or else after the first
// hazard, if the assignment leaves their addresses as they were.
func (p *plan) takeLate(changes []location) []step {
	start := len(p.steps)
	for start > 0 && p.steps[start-1].kind != callStep {
		start--
	}
	if start == 0 {
		start = slices.IndexFunc(p.steps, isHazard) + 1
	}
	late := slices.DeleteFunc(slices.Clone(p.steps[start:]), func(s step) bool { return s.kind != logicalStep && !isProbe(s) })
	if start == 0 || len(changes) == 0 || len(late) == 0 || anyStep(p.steps[start:], disturbs) {
		return nil
	}
	probe := lowering{plan: p}
	for _, s := range late {
		if s.kind == logicalStep || !probe.canReplayAll(s) || p.affectsAny(changes, p.reads(s)) || p.isShadowedBy(s, changes) {
			return nil
		}
		// What was evaluated before the call may have another value now.
		for _, early := range p.steps[:start] {
			if early.expr != nil && slices.ContainsFunc(s.replays, func(e ast.Expr) bool { return within(early.expr, e) }) {
				return nil
			}
		}
	}
	p.steps = p.steps[:start]
	return late
}

// isShadowedBy reports whether a name in a probe would mean a new variable after the statement.
func (p *plan) isShadowedBy(s step, changes []location) bool {
	return slices.ContainsFunc(changes, func(w location) bool {
		return w.declared != nil && (slices.ContainsFunc(s.loads, func(r location) bool {
			return r.declared != nil && (r.declared.Name() == w.declared.Name() || r.declared.Pkg() != p.Types)
		}) || slices.ContainsFunc(s.replays, func(e ast.Expr) bool {
			return contains(e, func(n ast.Node) bool { return is[*ast.Ident](n) && n.(*ast.Ident).Name == w.declared.Name() })
		}))
	})
}

// logDone returns a hook for accesses that have just been made.
func (fn *function) logDone(probes []step, pos token.Pos) string {
	p := fn.newPlan()
	p.steps = probes
	return p.lower(pos).code.String()
}

// assign plans an assignment, and returns what it changes.
func (p *plan) assign(lhs []ast.Expr, op token.Token, rhs []ast.Expr) (changes []location) {
	var targets []types.Type
	for _, e := range lhs {
		p.assigned[ast.Unparen(e)] = true
		p.order(e)
		targets, changes = append(targets, p.typeOf(e)), append(changes, p.changedBy(e)...)
	}
	p.evaluate(rhs, targets)
	if op > token.ADD_ASSIGN && op <= token.AND_NOT_ASSIGN {
		p.guardArithmetic(op-token.ADD_ASSIGN+token.ADD, rhs[0])
	}
	for i, e := range lhs {
		start := len(p.steps)
		if p.store(e); i > 0 && anyStep(p.steps[start:], func(s step) bool { return s.panics }) {
			p.steps = slices.Insert(p.steps, start, step{kind: hazardStep}) // a hook that panicked would prevent the earlier stores
		}
	}
	return changes
}

// store plans the write of e. A variable that is declared here is new, so nothing can race with that.
func (p *plan) store(e ast.Expr) {
	switch x := ast.Unparen(e).(type) {
	case *ast.Ident:
		if p.Info.Defs[x] != nil {
			return
		}
	case *ast.IndexExpr:
		if is[*types.Map](p.coreOf(x.X)) {
			p.load(x.X)
			p.load(x.Index)
			p.probeMap(x.X, true)
			p.guardEntry(x)
			return
		}
	}
	p.probe(p.locate(e), true)
}

// postpone plans the operands of a go or defer statement.
func (p *plan) postpone(call *ast.CallExpr) {
	p.orderCall(call)
	for _, operand := range p.operandsOf(call) {
		p.load(operand)
	}
	p.add(step{kind: hazardStep})
}

// results plans a return, which assigns to the named results and then reads them.
func (p *plan) results(s *ast.ReturnStmt) {
	var targets []types.Type
	for v := range p.signature.Results().Variables() {
		targets = append(targets, v.Type())
	}
	p.evaluate(s.Results, targets)
	defers := contains(p.body, isDefer)
	for i := range targets {
		v := p.signature.Results().At(i)
		_, visible := p.Types.Scope().Innermost(s.Pos()).LookupParent(v.Name(), s.Pos())
		unchanged := len(s.Results) == 0 || len(s.Results) == len(targets) && p.variable(s.Results[i]) == v
		if !p.isShared(v) || visible != v || unchanged && defers { // the read follows the deferred calls
			continue
		}
		name := func() string { return p.Verbatim(v.Name()) }
		p.probe(&place{
			typ: v.Type(), pos: s.Pos(), name: v.Name(), text: name, pointer: addressOf(name), loads: []location{{declared: v}},
		}, !unchanged)
	}
}

// header rewrites the init statement of an if or switch, and returns it as a statement of its own.
func (fn *function) header(init ast.Stmt) string {
	if init == nil {
		return ""
	}
	fn.statement(init, "")
	return fn.Text(init) + "; "
}

// condition lowers an expression that a statement branches on.
func (fn *function) condition(e ast.Expr) *lowering {
	p := fn.newPlan()
	p.evaluate([]ast.Expr{e}, nil)
	l := p.lower(e.Pos())
	l.finish()
	fn.tallyCalls(e)
	return l
}
