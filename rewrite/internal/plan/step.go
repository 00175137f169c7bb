package plan

import (
	"go/ast"
	"slices"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

// A StepKind says what a step does.
type StepKind int

const (
	ProbeStep     StepKind = iota // logs an access
	GuardStep                     // tests that what follows will not panic first
	HazardStep                    // may panic, and has no guard: what follows is logged afterwards or not at all
	OperationStep                 // is evaluated now, and can be moved to a temporary
	CallStep                      // an operation that may synchronise or change anything
	ReplayStep                    // the operands in Replays must be fit to evaluate again, after the statement
	LogicalStep                   // && or ||
)

// A Step is one thing that a statement does.
type Step struct {
	Kind StepKind
	Expr ast.Expr // operation, call, logical

	// A probe or guard is a term of a hook. Its text is made late, when operands may have become temporaries.
	Text    func() string
	Replays []ast.Expr       // the operands that text evaluates
	Loads   []facts.Location // memory that text reads, besides those operands
	Panics  bool             // text panics where the statement would
	NilSafe bool             // text hands a pointer over as it is, and stops the hook if that is nil
	NonNil  func() string    // the test that text makes of its pointer, if that may be nil
	Behind  func() string    // the name and op, if the address is the one operand plus a constant
	Key     string           // equal for probes of the same bytes
	Write   bool
	Seldom  bool           // most runs of the probe log nothing
	Element *ast.IndexExpr // the element that is accessed whole, or whose index is tested

	Optional bool             // an operation whose time does not matter; it is moved only if a probe needs it
	Changes  []facts.Location // what an operation writes

	And      bool
	Operands []Operand
}

// An Operand is one of a chain of && or of ||.
type Operand struct {
	Expr  ast.Expr
	Text  func() string
	Steps []Step
}

// MayFail reports whether the statement may panic at s.
func MayFail(s Step) bool { return s.Kind == GuardStep || s.Kind == HazardStep }

// Disturbs reports whether s may change memory.
func Disturbs(s Step) bool { return s.Kind == CallStep || len(s.Changes) > 0 }

// AnyStep reports whether a step, or one within && or ||, satisfies match.
func AnyStep(steps []Step, match func(Step) bool) bool {
	return slices.ContainsFunc(steps, func(s Step) bool {
		return match(s) || slices.ContainsFunc(s.Operands, func(o Operand) bool { return AnyStep(o.Steps, match) })
	})
}

// IsProbe reports whether s logs an access.
func IsProbe(s Step) bool { return s.Kind == ProbeStep }

func isHazard(s Step) bool { return s.Kind == HazardStep }

// IsCallStep reports whether s may synchronise.
func IsCallStep(s Step) bool { return s.Kind == CallStep }
