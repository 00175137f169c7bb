package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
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
func (h *hook) change(locations []location) {
	h.changed = append(h.changed, locations...)
	h.definitions = maps.Clone(h.definitions) // the hook of a branch starts with its outer hook's
	for _, l := range locations {
		delete(h.definitions, l.variable)
		delete(h.definitions, l.declared)
	}
}

// isStale reports whether something in reads, other than a variable with a definition, has changed since the open hook.
func (fn *function) isStale(reads []location) bool {
	return fn.affectsAny(fn.open.changed, slices.DeleteFunc(slices.Clone(reads), func(l location) bool {
		return fn.open.definitions[l.variable] != nil || fn.open.definitions[l.declared] != nil
	}))
}

// isVolatile reports whether the open hook has a volatile value for a variable in e.
func (fn *function) isVolatile(e ast.Expr) bool {
	return contains(e, func(n ast.Node) bool {
		name, ok := n.(*ast.Ident)
		return ok && fn.open.definitions[fn.variable(name)] != nil && fn.open.definitions[fn.variable(name)].volatile
	})
}

// trustsStaleTest reports whether a term could fail at the open hook, because a volatile value has changed since its test.
func (l *lowering) trustsStaleTest(s step) bool {
	if !slices.ContainsFunc(s.replays, l.isVolatile) || !l.open.tested && s.kind != logicalStep {
		return false
	}
	p := l.newPlan()
	p.evaluate(s.replays, nil)
	// An element is safe because its guard comes just before it, and the compiler reads the value once for both.
	safe := s.text == nil || s.nilSafe || s.element != nil || s.kind == guardStep
	return !safe || anyStep(p.steps, func(s step) bool { return (mayFail(s) || isProbe(s)) && slices.ContainsFunc(s.replays, l.isVolatile) })
}

// atHook returns a text that mentions the given operands, as it must read at the open hook.
func (fn *function) atHook(operands []ast.Expr, text func() string) string {
	for _, e := range operands {
		for n := range ast.Preorder(e) {
			if name, ok := n.(*ast.Ident); ok && !fn.Edited(name) && fn.open.definitions[fn.variable(name)] != nil {
				defer fn.Checkpoint(name)()
				fn.Set(name, fn.open.definitions[fn.variable(name)].text)
			}
		}
	}
	return text()
}

// definition returns the variable that s sets and its new value at the open hook, or nil.
func (l *lowering) definition(s ast.Stmt) (*types.Var, *definition) {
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
	v := l.variable(target)
	if l.open == nil || v == nil || !l.isPrivate(v) || l.slices[v] != foreignSlice || isComposite(v.Type()) || isInterface(v.Type()) {
		return nil, nil
	}
	var operands []ast.Expr
	text := func() string { return "1" }
	if value != nil {
		// Where it is put, the value must keep its type, and must not become a constant that the compiler can object to.
		if operator == "" && l.isInert(value) || !types.Identical(l.typeOf(value), v.Type()) || l.hasUntypedShift(value) || !l.canReplay(value) {
			return nil, nil
		}
		operands, text = []ast.Expr{value}, l.textOf(value)
	}
	if operator != "" {
		if !isBasic(v.Type(), types.IsInteger) {
			return nil, nil
		}
		step := text
		operands, text = append(operands, target), func() string { return "(" + l.Text(target) + operator + step() + ")" }
	}
	if slices.ContainsFunc(operands, func(e ast.Expr) bool { return l.isStale(l.dependencies(e)) || l.mayPanic(e) }) || l.trustsStaleTest(step{replays: operands}) {
		return nil, nil
	}
	d := &definition{l.atHook(operands, text), slices.ContainsFunc(operands, func(e ast.Expr) bool {
		return l.isVolatile(e) || slices.ContainsFunc(l.dependencies(e), func(at location) bool { return at.typ != nil })
	})}
	if l.costOf(d.text) > maxDefinitionCost {
		return nil, nil
	}
	return v, d
}

// define records a definition, once the statement that makes it is finished.
func (fn *function) define(v *types.Var, d *definition) {
	if h := fn.open; h != nil && v != nil {
		if h.definitions == nil {
			h.definitions = map[*types.Var]*definition{}
		}
		h.definitions[v] = d
	}
}
