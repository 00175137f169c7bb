package hook

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/inlining"
	"github.com/rpt/rpt/rewrite/internal/plan"
)

// A local variable that is set after a hook would keep later statements out of it.
// But if its new value can be worked out at the hook, they use that instead:
//
//	e := &t.rows[i]; e.hits++
//
//	hook(… && write(&(&t.rows[i]).hits)); e := &t.rows[i]; e.hits++
//
// A value that comes from memory is volatile: in a racy program the hook may get another one each time.
// A program that tests its own copy before using it cannot fail, and neither may the hook.
// So once a volatile value has been tested, it serves only terms that are safe for any value.

// A definition is the value of a variable, as a hook can compute it.
type definition struct {
	text     string
	volatile bool
}

// maxDefinitionCost keeps definitions from growing as they are put into each other.
const maxDefinitionCost = 24

// change records that some locations were changed after h.
func (h *hook) change(locations []facts.Location) {
	h.changed = append(h.changed, locations...)
	h.definitions = maps.Clone(h.definitions) // the hook of a branch starts with its outer hook's
	for _, l := range locations {
		delete(h.definitions, l.Variable)
		delete(h.definitions, l.Declared)
	}
}

// isStale reports whether something in reads, other than a variable with a definition, has changed since the open hook.
func (w *Writer) isStale(reads []facts.Location) bool {
	return w.facts.AffectsAny(w.open.changed, slices.DeleteFunc(slices.Clone(reads), func(l facts.Location) bool {
		return w.open.definitions[l.Variable] != nil || w.open.definitions[l.Declared] != nil
	}))
}

// isVolatile reports whether the open hook has a volatile value for a variable in e.
func (w *Writer) isVolatile(e ast.Expr) bool {
	return facts.Contains(e, func(n ast.Node) bool {
		name, ok := n.(*ast.Ident)
		return ok && w.open.definitions[w.facts.Variable(name)] != nil && w.open.definitions[w.facts.Variable(name)].volatile
	})
}

// trustsStaleTest reports whether a term could fail at the open hook, because a volatile value has changed since its test.
func (l *Lowering) trustsStaleTest(s plan.Step) bool {
	if !slices.ContainsFunc(s.Replays, l.isVolatile) || !l.open.tested && s.Kind != plan.LogicalStep {
		return false
	}
	steps := l.plans.Evaluate(s.Replays, nil)
	// An element is safe because its guard comes just before it, and the compiler reads the value once for both.
	safe := s.Text == nil || s.NilSafe || s.Element != nil || s.Kind == plan.GuardStep
	return !safe || plan.AnyStep(steps, func(s plan.Step) bool {
		return (plan.MayFail(s) || plan.IsProbe(s)) && slices.ContainsFunc(s.Replays, l.isVolatile)
	})
}

// atHook returns a text that mentions the given operands, as it must read at the open hook.
func (w *Writer) atHook(operands []ast.Expr, text func() string) string {
	for _, e := range operands {
		for n := range ast.Preorder(e) {
			if name, ok := n.(*ast.Ident); ok && !w.src.Edited(name) && w.open.definitions[w.facts.Variable(name)] != nil {
				defer w.src.Checkpoint(name)()
				w.src.Set(name, w.open.definitions[w.facts.Variable(name)].text)
			}
		}
	}
	return text()
}

// definition returns the variable that s sets and its new value at the open hook, or nil.
func (l *Lowering) definition(s ast.Stmt) (*types.Var, *definition) {
	var target, value ast.Expr
	var operator string
	switch s := s.(type) {
	case *ast.IncDecStmt:
		target, operator = s.X, s.Tok.String()[:1]
	case *ast.AssignStmt:
		if len(s.Lhs) == 1 && slices.Contains([]token.Token{token.DEFINE, token.ASSIGN, token.ADD_ASSIGN, token.SUB_ASSIGN}, s.Tok) {
			target, value = s.Lhs[0], s.Rhs[0]
			if s.Tok == token.ADD_ASSIGN || s.Tok == token.SUB_ASSIGN {
				operator = s.Tok.String()[:1]
			}
		}
	}
	v := l.facts.Variable(target)
	if l.open == nil || v == nil || !l.facts.IsPrivate(v) || l.facts.IsAppendedTo(v) || facts.IsComposite(v.Type()) || facts.IsInterface(v.Type()) {
		return nil, nil
	}
	var operands []ast.Expr
	text := func() string { return "1" }
	if value != nil {
		// Where it is put, the value must keep its type, and must not become a constant that the compiler can object to.
		if operator == "" && l.facts.IsInert(value) || !types.Identical(l.facts.TypeOf(value), v.Type()) || l.facts.HasUntypedShift(value) || !l.plans.CanReplay(value) {
			return nil, nil
		}
		operands, text = []ast.Expr{value}, l.plans.TextOf(value)
	}
	if operator != "" {
		if !facts.IsBasic(v.Type(), types.IsInteger) {
			return nil, nil
		}
		step := text
		operands, text = append(operands, target), func() string { return "(" + l.src.Text(target) + operator + step() + ")" }
	}
	if slices.ContainsFunc(operands, func(e ast.Expr) bool { return l.isStale(l.facts.Dependencies(e)) || l.plans.MayPanic(e) }) || l.trustsStaleTest(plan.Step{Replays: operands}) {
		return nil, nil
	}
	d := &definition{l.atHook(operands, text), slices.ContainsFunc(operands, func(e ast.Expr) bool {
		return l.isVolatile(e) || slices.ContainsFunc(l.facts.Dependencies(e), func(at facts.Location) bool { return at.Type != nil })
	})}
	if inlining.CostOf(l.src.Resolve(d.text)) > maxDefinitionCost {
		return nil, nil
	}
	return v, d
}

// define records a definition, once the statement that makes it is finished.
func (w *Writer) define(v *types.Var, d *definition) {
	if h := w.open; h != nil && v != nil {
		if h.definitions == nil {
			h.definitions = map[*types.Var]*definition{}
		}
		h.definitions[v] = d
	}
}
