package plan

import (
	"fmt"
	"go/ast"
	"go/types"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// Some functions of the standard library are in assembly, or in the runtime, and have no source that is
// watched. A contract says what such a function does to its caller's memory, and each call logs that:
//
//	block(d, p)        hook(read(p[:])); block(d, p)
//
// None of them synchronises, so before the call is as good as during it.

// A clause is one range that a function reads or writes. In its texts, $0, $1… are the arguments and $f is the function.
type clause struct {
	arg   int
	write bool
	count string // of elements for a slice, where "" is all of them; of bytes otherwise
	field string // of the argument, if that holds the pointer
}

func reads(arg int, count string) clause  { return clause{arg: arg, count: count} }
func writes(arg int, count string) clause { return clause{arg: arg, count: count, write: true} }

const (
	fips      = "crypto/internal/fips140/"
	keyBytes  = "int($0.Key().Size_)"
	elemBytes = "int($0.Elem().Size_)"
)

var contracts = map[string][]clause{
	// A search depends on nothing past what it finds. In a window it runs twice, to learn how far that is.
	"internal/bytealg.IndexByte": {reads(0, "_rpt.Searched($f($0, $1), 1, len($0))")},
	"internal/bytealg.Index":     {reads(0, "_rpt.Searched($f($0, $1), len($1), len($0))"), reads(1, "")},
	"internal/bytealg.Count":     {reads(0, "")},
	"internal/bytealg.Compare":   {reads(0, "_rpt.Compared($0, $1, false)"), reads(1, "_rpt.Compared($0, $1, false)")},
	"internal/bytealg.Equal":     {reads(0, "_rpt.Compared($0, $1, true)"), reads(1, "_rpt.Compared($0, $1, true)")},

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

	"math/big.bigEndianWord": {reads(0, "_S")}, // it calls a package of the runtime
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

// underContract plans the clauses for a call, if its function has any.
func (p *plan) underContract(call *ast.CallExpr) {
	callee := p.facts.Callee(call)
	if !p.facts.Standard || callee == nil || callee.Pkg() == nil || callee.Parent() != callee.Pkg().Scope() {
		return
	}
	name := callee.Pkg().Path() + "." + callee.Name()
	if decl, ok := p.gates.Decl.(*ast.FuncDecl); ok && name == "time.Now" && p.facts.Types == callee.Pkg() && decl.Name.Name == "sendTime" {
		// This is a timer's function. The hook in Now is ignored on the system stack, where it runs.
		p.add(Step{Kind: ProbeStep, Text: func() string {
			return p.src.At(call.Pos()) + `_rpt.OnTimer(_rpt.Pointer(&Local), "Local")`
		}})
	}
	for _, c := range contracts[name] {
		p.probeClause(call, c)
	}
}

func (p *plan) probeClause(call *ast.CallExpr, c clause) {
	arg := call.Args[c.arg]
	var others []ast.Expr
	for i, e := range call.Args {
		if strings.Contains(c.count, "$"+strconv.Itoa(i)) {
			others = append(others, e)
		}
	}
	count := func() string {
		if c.count == "" {
			return p.measure("len", arg)
		}
		pairs := []string{"$f", p.src.Text(call.Fun)}
		for i, e := range call.Args {
			pairs = append(pairs, "$"+strconv.Itoa(i), p.TextOf(e)())
		}
		return strings.NewReplacer(pairs...).Replace(c.count)
	}
	switch p.facts.CoreOf(arg).(type) {
	case *types.Slice:
		p.probeElements(arg, c.write, count, others...)
	case *types.Map:
		p.probeMap(arg, c.write)
	default:
		if p.facts.IsInert(arg) {
			return
		}
		p.add(Step{Kind: ProbeStep, Write: c.write, Replays: append(others, arg), Text: func() string {
			op := fmt.Sprint(1<<protocol.SizeShift | kindOf(c.write))
			return p.logCall(call.Lparen, "Range", "_rpt.Pointer("+p.TextOf(arg)()+c.field+")", count(), p.quoted(p.facts.NameOf(arg)), op)
		}})
	}
}
