package plan

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/rewrite/internal/facts"
)

// Some functions of the standard library are in assembly, or in the runtime or a package that it imports, and have
// no source that is watched. A contract says what such a function does to its caller's memory, and each call logs that:
//
//	block(d, p)        hook(read(p[:])); block(d, p)
//
// None of them synchronises, so before the call is as good as during it. So is after it, where the result says how far it went:
//
//	return AppendInt(b, n, 10)        t := AppendInt(b, n, 10); hook(append(b, len(t) - len(b))); return t

// A clause is one range that a function reads or writes. In its texts, $0, $1… are the arguments, of
// which a receiver is the first, $f is the function and $r its result.
type clause struct {
	arg     int
	write   bool
	count   string // of elements for a slice, where "" is all of them; of bytes otherwise
	field   string // of the argument, if that holds the pointer
	member  string // in place of a count: the field that is accessed, of the struct that the argument points to
	unless  string // when there is no access
	appends bool   // the elements are added to a slice of bytes
	tail    bool   // they are the last of a slice of bytes
	checked bool   // the function panics at once if the slice has fewer
}

func reads(arg int, count string) clause  { return clause{arg: arg, count: count} }
func writes(arg int, count string) clause { return clause{arg: arg, count: count, write: true} }
func appends(count string) clause         { return clause{count: count, write: true, appends: true} }

func (c clause) mentions(operand string) bool { return strings.Contains(c.count+c.unless, operand) }

const (
	fips      = "crypto/internal/fips140/"
	keyBytes  = "int($0.Key().Size_)"
	elemBytes = "int($0.Elem().Size_)"
	grownBy   = "len($r) - len($0)"
	fromMatch = "len($0) - max($r, 0)"

	// Whatever uses a generator's state uses its position, so that stands for the rest.
	position = "i"
)

var contracts = map[string][]clause{
	// A search depends on nothing past what it finds. In a window it runs twice, to learn how far that is.
	"internal/bytealg.IndexByte": {reads(0, "_rpt.Searched($f($0, $1), 1, len($0))")},
	"internal/bytealg.Index":     {reads(0, "_rpt.Searched($f($0, $1), len($1), len($0))"), reads(1, "")},
	"internal/bytealg.Count":     {reads(0, "")},
	"internal/bytealg.Compare":   {reads(0, "_rpt.Compared($0, $1, false)"), reads(1, "_rpt.Compared($0, $1, false)")},
	"internal/bytealg.Equal":     {reads(0, "_rpt.Compared($0, $1, true)"), reads(1, "_rpt.Compared($0, $1, true)")},

	"internal/bytealg.IndexRabinKarp":     {reads(0, "_rpt.Searched($r, len($1), len($0))"), reads(1, "")},
	"internal/bytealg.LastIndexRabinKarp": {{count: fromMatch, tail: true}, reads(1, "")},
	"internal/bytealg.LastIndexByte":      {{count: fromMatch, tail: true}},

	"internal/strconv.AppendBool":    {appends(grownBy)},
	"internal/strconv.AppendComplex": {appends(grownBy)},
	"internal/strconv.AppendFloat":   {appends(grownBy)},
	"internal/strconv.AppendInt":     {appends(grownBy)},
	"internal/strconv.AppendUint":    {appends(grownBy)},

	"internal/chacha8rand.State.Init":   {{member: position, write: true}},
	"internal/chacha8rand.State.Next":   {{member: position, write: true}}, // or else Refill does, at once
	"internal/chacha8rand.State.Refill": {{member: position, write: true}},
	"internal/chacha8rand.Marshal":      {{member: position}},
	"internal/chacha8rand.Unmarshal":    {{member: position, write: true, unless: "$r != nil"}, {arg: 1, unless: "$r != nil"}},

	"crypto/md5.block":            {reads(1, "")},
	"crypto/sha1.block":           {reads(1, "")},
	fips + "sha256.block":         {reads(1, "")},
	fips + "sha512.block":         {reads(1, "")},
	"hash/crc32.updateIEEE":       {reads(1, "")},
	"hash/crc32.updateCastagnoli": {reads(1, "")},
	"hash/maphash.rthash":         {reads(0, "")},

	fips + "subtle.xorBytes":    {reads(1, "$3"), reads(2, "$3"), writes(0, "$3")},
	fips + "aes.encryptBlock":   {reads(2, "16"), writes(1, "16")},
	fips + "aes.decryptBlock":   {reads(2, "16"), writes(1, "16")},
	fips + "aes.ctrBlocks1":     {reads(2, "16"), writes(1, "16")},
	fips + "aes.ctrBlocks2":     {reads(2, "32"), writes(1, "32")},
	fips + "aes.ctrBlocks4":     {reads(2, "64"), writes(1, "64")},
	fips + "aes.ctrBlocks8":     {reads(2, "128"), writes(1, "128")},
	fips + "aes/gcm.gcmAesData": {reads(1, "")},
	fips + "aes/gcm.gcmAesEnc":  {reads(2, ""), writes(1, "len($2)")},
	fips + "aes/gcm.gcmAesDec":  {reads(2, ""), writes(1, "len($2)")},

	"math/big.bigEndianWord": {reads(0, "_S")}, // first, since saved fingerprints name its caller
	"math/big.addVV":         {reads(1, "len($0)"), reads(2, "len($0)"), writes(0, "")},
	"math/big.subVV":         {reads(1, "len($0)"), reads(2, "len($0)"), writes(0, "")},
	"math/big.addMulVVWW":    {reads(1, "len($0)"), reads(2, "len($0)"), writes(0, "")},
	"math/big.mulAddVWW":     {reads(1, "len($0)"), writes(0, "")},
	"math/big.lshVU":         {reads(1, "len($0)"), writes(0, "")},
	"math/big.rshVU":         {reads(1, "len($0)"), writes(0, "")},

	"maps.clone":                {reads(0, "")},
	"reflect.mapaccess":         {reads(2, keyBytes)},
	"reflect.mapdelete":         {reads(2, keyBytes)},
	"reflect.mapassign":         {reads(2, keyBytes), reads(3, elemBytes)},
	"reflect.mapassign_faststr": {reads(3, elemBytes)},
	"reflect.growslice":         {{arg: 1, field: ".Data", count: "$1.Len * int($0.Size_)"}},
	"reflect.typedmemclr":       {writes(1, "int($0.Size_)")},
	"reflect.typedarrayclear":   {writes(1, "$2 * int($0.Size_)")},
}

// Package byteorder has three functions for each order and size.
func init() {
	for _, order := range []string{"internal/byteorder.LE", "internal/byteorder.BE"} {
		for bits, bytes := range map[string]string{"16": "2", "32": "4", "64": "8"} {
			contracts[order+"Uint"+bits] = []clause{{count: bytes, checked: true}}
			contracts[order+"PutUint"+bits] = []clause{{count: bytes, checked: true, write: true}}
			contracts[order+"AppendUint"+bits] = []clause{appends(bytes)}
		}
	}
}

// contractName returns the key in contracts for what a call calls, or "", and the call's arguments after any receiver.
func (pl *Planner) contractName(call *ast.CallExpr) (name string, args []ast.Expr) {
	callee := pl.facts.Callee(call)
	if !pl.facts.Standard || callee == nil || callee.Pkg() == nil {
		return "", nil
	}
	if callee.Parent() == callee.Pkg().Scope() {
		return callee.Pkg().Path() + "." + callee.Name(), call.Args
	}
	selector, _ := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	sel := pl.facts.Info.Selections[selector]
	if sel == nil || sel.Kind() != types.MethodVal || len(sel.Index()) > 1 {
		return "", nil
	}
	receiver, _ := types.Unalias(cmp.Or(facts.Pointee(sel.Recv()), sel.Recv())).(*types.Named)
	if receiver == nil {
		return "", nil
	}
	return callee.Pkg().Path() + "." + receiver.Obj().Name() + "." + callee.Name(), append([]ast.Expr{selector.X}, call.Args...)
}

// underContract plans the clauses that come before a call, if its function has any.
func (p *plan) underContract(call *ast.CallExpr) {
	name, args := p.contractName(call)
	if decl, ok := p.gates.Decl.(*ast.FuncDecl); ok && name == "time.Now" && p.facts.Types.Path() == "time" && decl.Name.Name == "sendTime" {
		// This is a timer's function. The hook in Now is ignored on the system stack, where it runs.
		p.add(Step{Kind: ProbeStep, Text: func() string {
			return p.src.At(call.Pos()) + `_rpt.OnTimer(_rpt.Pointer(&Local), "Local")`
		}})
	}
	for _, c := range contracts[name] {
		if !c.mentions("$r") {
			p.probeClause(call, args, c)
		}
	}
}

// afterContract plans the clauses that need the result of a call.
func (p *plan) afterContract(call *ast.CallExpr) {
	name, args := p.contractName(call)
	for _, c := range contracts[name] {
		if c.mentions("$r") {
			p.probeClause(call, args, c)
		}
	}
}

func (p *plan) probeClause(call *ast.CallExpr, args []ast.Expr, c clause) {
	var others []ast.Expr // the operands in the clause's texts
	for i, e := range args {
		if c.mentions("$" + strconv.Itoa(i)) {
			others = append(others, e)
		}
	}
	if c.mentions("$r") {
		others = append(others, call)
	}
	expand := func(text string) string {
		pairs := []string{"$f", p.src.Text(call.Fun), "$r", p.TextOf(call)()}
		for i, e := range args {
			pairs = append(pairs, "$"+strconv.Itoa(i), p.TextOf(e)())
		}
		return strings.NewReplacer(pairs...).Replace(text)
	}
	arg, planned := args[c.arg], len(p.steps)
	p.probeArgument(call, arg, c, others, func() string {
		if c.count == "" {
			return p.measure("len", arg)
		}
		return expand(c.count)
	})
	for i := planned; i < len(p.steps) && c.unless != ""; i++ {
		if s := &p.steps[i]; s.Kind == ProbeStep {
			probe := s.Text
			*s = Step{Kind: ProbeStep, Write: s.Write, Replays: slices.Concat(s.Replays, others), Loads: s.Loads, Text: func() string {
				return "(" + expand(c.unless) + " || " + probe() + ")"
			}}
		}
	}
}

// probeArgument plans a clause's access. The count may mention other operands.
func (p *plan) probeArgument(call *ast.CallExpr, arg ast.Expr, c clause, others []ast.Expr, count func() string) {
	logs := func(logger string, operands func() []string) {
		p.add(Step{Kind: ProbeStep, Write: c.write, Replays: append(others, arg), Text: func() string {
			return p.logCall(call.Lparen, logger, operands()...)
		}})
	}
	name, op := func() string { return p.elementsName(arg) }, fmt.Sprint(1<<protocol.SizeShift|kindOf(c.write))
	switch t := p.facts.CoreOf(arg); {
	case p.facts.IsInert(arg):
	case c.member != "":
		p.probe(p.member(arg, c.member), c.write)
	case facts.Is[*types.Map](t):
		p.probeMap(arg, c.write)
	case facts.IsBasic(t, types.IsString): // a generic function's other form
	case !facts.Is[*types.Slice](t):
		logs("Range", func() []string {
			return []string{"_rpt.Pointer(" + p.TextOf(arg)() + c.field + ")", count(), name(), op}
		})
	case p.sharedSlice(arg) == nil:
	case c.appends:
		logs("Append", func() []string {
			return []string{p.sliceData(arg), p.measure("len", arg), p.measure("cap", arg), count(), name(), "1"}
		})
	case c.tail:
		logs("Range", func() []string {
			return []string{"_rptU.Add(" + p.sliceData(arg) + ", " + p.measure("len", arg) + " - (" + count() + "))", count(), name(), op}
		})
	default:
		if c.checked {
			p.guard(func() string { return p.measure("len", arg) + " >= " + count() }, arg)
		}
		p.probeElements(arg, c.write, count, others...)
	}
}

// member returns the place of a field of another package's struct, given that or a pointer to it.
func (p *plan) member(e ast.Expr, field string) *place {
	if address, ok := ast.Unparen(e).(*ast.UnaryExpr); ok && address.Op == token.AND {
		e = address.X
	}
	// The operand has been planned already, so these steps are dropped.
	find := p.newPlan().locate
	if facts.Pointee(p.facts.TypeOf(e)) != nil {
		find = p.newPlan().behind
	}
	outer := find(e)
	if outer == nil {
		return nil
	}
	s := facts.Core(outer.typ).(*types.Struct)
	i := slices.IndexFunc(slices.Collect(s.Fields()), func(v *types.Var) bool { return v.Name() == field })
	at := p.within(outer, p.facts.OffsetOf(s, i), nil)
	at.typ = s.Field(i).Type()
	return at
}
