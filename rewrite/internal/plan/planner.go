// Package plan lists what a statement does, in the order that the compiler does it: its accesses,
// what may make it panic, and its calls. A plan is a list of steps; making one edits nothing.
package plan

import (
	"go/ast"
	"go/types"

	"github.com/rpt/rpt/rewrite/internal/facts"
	"github.com/rpt/rpt/rewrite/internal/gatetext"
	"github.com/rpt/rpt/rewrite/internal/splice"
)

// A Planner plans the statements of one function.
type Planner struct {
	facts     *facts.Decl
	src       *splice.Editor
	gates     *gatetext.Function
	signature *types.Signature
	body      *ast.BlockStmt
	moved     map[ast.Expr]bool // replaced by temporaries
}

// NewPlanner returns a planner for the function with this signature and body.
func NewPlanner(about *facts.Decl, gates *gatetext.Function, signature *types.Signature, body *ast.BlockStmt) *Planner {
	return &Planner{about, gates.Src, gates, signature, body, map[ast.Expr]bool{}}
}

// Evaluate plans a list of operands, which are assigned to the given types, if any.
func (pl *Planner) Evaluate(list []ast.Expr, targets []types.Type) []Step {
	p := pl.newPlan()
	p.evaluate(list, targets)
	return p.steps
}

// Operand plans one expression.
func (pl *Planner) Operand(e ast.Expr) Operand { return pl.newPlan().planOperand(e) }

// SetMoved records that temporaries have replaced e.
func (pl *Planner) SetMoved(e ast.Expr) { pl.moved[e] = true }

// IsMoved reports whether temporaries have replaced e.
func (pl *Planner) IsMoved(e ast.Expr) bool { return pl.moved[e] }
