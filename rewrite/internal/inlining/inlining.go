// Package inlining estimates what the compiler's inliner charges, and pays it back.
//
// A function should be inlined exactly if it was before: speed depends on it, and so does
// what escapes to the heap. Hooks are free, except in generic code and package main. Whatever else the rewrite adds
// is paid back by calls of an empty function, whose cost the build has made negative.
package inlining

import (
	"go/ast"
	"go/scanner"
	"go/token"
	"strings"
	"unicode"

	"github.com/rpt/rpt/rewrite/internal/facts"
)

const (
	// RefundCost is what the inliner must take package gate's Refund to cost. The call itself costs 2.
	RefundCost = -2 - refundUnit
	refundUnit = 2

	// TemporaryCost is what one temporary costs.
	TemporaryCost = 5
)

// Refund returns statements that make up for the cost of new code. They go before it, in the same block.
func Refund(cost int) string {
	if cost <= 0 {
		return ""
	}
	if cost%refundUnit != 0 {
		return Refund(cost+3) + "_ = 0; " // which costs 3
	}
	return strings.Repeat("_rpt.Refund(); ", cost/refundUnit)
}

// CostOf estimates what the inliner charges for some text: about one for each name, literal and operator.
func CostOf(source []byte) (cost int) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(source)), source, nil, 0)
	for {
		switch _, tok, literal := s.Scan(); {
		case tok == token.EOF:
			return cost
		case tok == token.IDENT && (strings.HasPrefix(literal, "_rpt") && !unicode.IsDigit(rune(literal[len(literal)-1])) || literal == "Pointer" || literal == "Events"):
		case literal == "Sizeof": // a constant, with the arithmetic that follows it, up to the end of the argument
			for depth := 0; depth >= 0 && tok != token.EOF && (depth > 0 || tok != token.COMMA); {
				_, tok, _ = s.Scan()
				depth += map[token.Token]int{token.LPAREN: 1, token.RPAREN: -1}[tok]
			}
			cost++
		case literal == "Spend":
			cost += 18
		case literal == "Min", literal == "Short":
			cost += 6
		case literal == "Owe":
			cost += 11
		case literal == "Loop":
			cost += 28
		case literal == "Pay", literal == "Hashable":
			cost += 58
		case literal == "ThinAccess":
			cost += 6
		case strings.HasPrefix(literal, "Thin"):
			cost += 4
		case tok.IsLiteral(), tok.Precedence() > 0, tok == token.LBRACK, tok == token.NOT, tok == token.IF:
			cost++
		}
	}
}

// Budget is the most that an inlinable function may cost.
const Budget = 80

// LeastCost returns a number that the inliner's cost of body is unlikely to be below.
func LeastCost(f *facts.File, body ast.Node) (cost int) {
	ast.Inspect(body, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.DeferStmt, *ast.GoStmt:
			cost += 1000
		case *ast.FuncLit:
			cost += 15
			return false
		case *ast.IfStmt:
			if cost++; f.IsInert(n.Cond) || facts.IsLogical(n.Cond) && f.IsInert(n.Cond.(*ast.BinaryExpr).X) {
				return false // a branch may be dead
			}
		case *ast.SelectorExpr:
			if f.Info.Selections[n] != nil {
				cost--
			} else {
				cost -= 2
			}
			cost++
		case *ast.CallExpr:
			if !f.IsConversion(n) && f.Builtin(n) == "" {
				cost++
			}
		case *ast.ParenExpr, *ast.BlockStmt, *ast.ExprStmt, *ast.DeclStmt, *ast.GenDecl, *ast.CaseClause, nil:
		default:
			cost++
		}
		if e, ok := n.(ast.Expr); ok && f.IsInert(e) {
			if f.Info.Types[e].IsType() {
				cost--
			}
			return false
		}
		return true
	})
	return cost
}
