package plan

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

func (pl *Planner) firstElement(slice ast.Expr) func() string {
	return func() string { return "(" + pl.src.Text(slice) + ")[0]" }
}

func (pl *Planner) unsigned(e ast.Expr) string { return "_rpt.Uint(" + pl.src.Text(e) + ")" }

// canMeasure reports whether [Planner.measure] works for e.
func (pl *Planner) canMeasure(e ast.Expr) bool {
	return pl.facts.CoreOf(e) != nil || pl.facts.IsPredeclared("len", e.Pos())
}

// measure returns len(e) or cap(e), also where the program has taken those names.
func (pl *Planner) measure(builtin string, e ast.Expr) string {
	if !pl.facts.IsPredeclared(builtin, e.Pos()) {
		builtin = "_rpt." + strings.ToUpper(builtin[:1]) + builtin[1:]
		if !facts.Is[*types.Slice](pl.facts.CoreOf(e)) {
			builtin = "_rpt.StringLen"
		}
	}
	return builtin + "(" + pl.src.Text(e) + ")"
}

// logCall returns a call of a logging function that has the line of pos.
func (pl *Planner) logCall(pos token.Pos, name string, args ...string) string {
	return pl.src.At(pos) + pl.gates.Callee(name) + "(" + strings.Join(args, ", ") + ")"
}

// sliceData returns the text of a pointer to the elements of a slice.
func (pl *Planner) sliceData(slice ast.Expr) string {
	if pl.facts.IsBuiltSlice(slice) {
		return pl.elementAddress(slice, "0")
	}
	return "_rpt.Pointer(_rptU.SliceData(" + pl.src.Text(slice) + "))"
}

// elementAddress returns the text of a pointer to one element of a slice.
func (pl *Planner) elementAddress(slice ast.Expr, index string) string {
	if pl.facts.IsBuiltSlice(slice) {
		return "_rpt.Element(" + pl.src.Text(slice) + ", _rpt.Int(" + index + "))"
	}
	return "&(" + pl.src.Text(slice) + ")[" + index + "]"
}

// TextOf returns the text of e, in parentheses, as it is when the result is called.
func (pl *Planner) TextOf(e ast.Expr) func() string {
	return func() string { return "(" + pl.src.Text(e) + ")" }
}

func addressOf(text func() string) func() string { return func() string { return "&" + text() } }

func (pl *Planner) quoted(name string) string { return pl.src.Verbatim(strconv.Quote(name)) }

// labelled returns the text of the name that a logging call passes.
func (pl *Planner) labelled(name string, label protocol.Label) string {
	if suffix := label.Suffix(); label != 0 {
		name += string(suffix[:])
	}
	return pl.quoted(name)
}

// elementsName is [Planner.labelled] for the elements of a map, slice or string.
func (pl *Planner) elementsName(e ast.Expr) string {
	return pl.labelled(protocol.Name(pl.facts.NameOf(e), pl.facts.ElementsOf(e)), pl.facts.Label(e, true))
}

func kindOf(write bool) int64 {
	if write {
		return protocol.Write
	}
	return protocol.Read
}

// rangeOp returns the op for elements of type t, one of which the text names.
func (pl *Planner) rangeOp(t types.Type, text func() string, write bool) string {
	if size := pl.facts.SizeOf(t); size >= 0 {
		return fmt.Sprint(size<<protocol.SizeShift | kindOf(write))
	}
	return fmt.Sprintf("%s<<%d|%d", pl.sizeText(t, text), protocol.SizeShift, kindOf(write))
}

func (pl *Planner) sizeText(t types.Type, text func() string) string {
	if size := pl.facts.SizeOf(t); size >= 0 {
		return fmt.Sprint(size)
	}
	return "_rptU.Sizeof(" + text() + ")"
}

// least returns the text of the smallest of some integers, for use at pos.
func (pl *Planner) least(pos token.Pos, first string, rest ...string) string {
	if len(rest) > 0 && pl.facts.IsPredeclared("min", pos) {
		return "min(" + first + ", " + strings.Join(rest, ", ") + ")"
	}
	for _, text := range rest {
		first = "_rpt.Min(" + first + ", " + text + ")"
	}
	return first
}
