package rewrite

import (
	"go/ast"
	"go/scanner"
	"go/token"
	"strings"
	"unicode"
)

// A function should be inlined exactly if it was before: speed depends on it, and so does
// what escapes to the heap. Hooks are free, except in generic code and package main. Whatever else the rewrite adds
// is paid back by calls of an empty function, whose cost the build has made negative.

const (
	// RefundCost is what the inliner must take package gate's Refund to cost. The call itself costs 2.
	RefundCost = -2 - refundUnit
	refundUnit = 2

	temporaryCost = 5
)

// refund returns statements that make up for the cost of new code. They go before it, in the same block.
func (fn *function) refund(cost int) string {
	if !fn.inlinable {
		return ""
	}
	return refund(cost)
}

func refund(cost int) string {
	if cost <= 0 {
		return ""
	}
	if cost%refundUnit != 0 {
		return refund(cost+3) + "_ = 0; " // which costs 3
	}
	return strings.Repeat("_rpt.Refund(); ", cost/refundUnit)
}

// costOf estimates what the inliner charges for some text: about one for each name, literal and operator.
func (f *file) costOf(text string) (cost int) {
	source := f.Resolve(text)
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
		case literal == "Spend", literal == "Spans":
			cost += 18
		case literal == "Owe":
			cost += 11
		case literal == "Loop":
			cost += 28
		case literal == "Pay":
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

// inlineBudget is the most that an inlinable function may cost.
const inlineBudget = 80

// leastCost returns a number that the inliner's cost of body is unlikely to be below.
func (d *declaration) leastCost(body ast.Node) (cost int) {
	ast.Inspect(body, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.DeferStmt, *ast.GoStmt:
			cost += 1000
		case *ast.FuncLit:
			cost += 15
			return false
		case *ast.IfStmt:
			if cost++; d.isInert(n.Cond) || isLogical(n.Cond) && d.isInert(n.Cond.(*ast.BinaryExpr).X) {
				return false // a branch may be dead
			}
		case *ast.SelectorExpr:
			if d.Info.Selections[n] != nil {
				cost--
			} else {
				cost -= 2
			}
			cost++
		case *ast.CallExpr:
			if !d.isConversion(n) && d.builtin(n) == "" {
				cost++
			}
		case *ast.ParenExpr, *ast.BlockStmt, *ast.ExprStmt, *ast.DeclStmt, *ast.GenDecl, *ast.CaseClause, nil:
		default:
			cost++
		}
		if e, ok := n.(ast.Expr); ok && d.isInert(e) {
			if d.Info.Types[e].IsType() {
				cost--
			}
			return false
		}
		return true
	})
	return cost
}
