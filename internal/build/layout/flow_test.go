package layout

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/rpt/rpt/internal/build/object"
	"github.com/rpt/rpt/internal/linked/copies"
)

const prelude = `package p

import _ "unsafe"

//go:linkname gate runtime.RptGate
var gate struct {
	shut  bool
	floor int
}

//go:linkname plain runtime.RptPlainGate
var plain bool

//go:linkname noEdges runtime.RptEdgeGate
var noEdges bool

var _rptS0 [4]struct{ shut, _ bool }

//go:linkname access runtime.rptAccess
func access(*int)

//go:linkname edge runtime.rptEdge
func edge(*int)

//go:linkname visit runtime.rptVisit
func visit(site *struct{ shut, _ bool }, op uintptr) bool

func other()

var kept *int
`

func TestThePlainCopyKeepsOnlyTheGatesOfEdgesAndSites(t *testing.T) { onEach(t, testPlainCopy) }

func testPlainCopy(t *testing.T, a architecture) {
	const entry = "RptPlainGate"
	for body, want := range map[string]string{
		"A":       "RptGate", // as cheap as a test at the entry
		"A; A; A": entry,
		"A; if *p > 0 { A } else { *p = 7; A }; A": entry,
		"A; other(); <-c; A":                       entry,
		"for *p > 0 { C; A }":                      entry,
		"A; E; A; S; A":                            entry + " RptEdgeGate _rptS0",
		"defer func() { recover() }(); A; A":       entry,
		"A; switch *p { case 0: A; case 1: other(); case 2: *p = 9; case 3: <-c; case 4: A; *p = 8; case 5: *p = 1; case 6: *p = 2; case 7: *p = 3 }; A": entry,
	} {
		now, read := improvedBody(t, a, Options{Split: true}, body), []string(nil)
		for _, r := range now[0].Relocs {
			if isGate(r) {
				read = append(read, r.Target.Name[strings.LastIndex(r.Target.Name, ".")+1:])
			}
		}
		if got := strings.Join(read, " "); got != want {
			t.Errorf("%s: the plain copy reads %q, want %q", body, got, want)
		}
		if want != "RptGate" {
			if err := a.compareCopies(now); err != nil {
				t.Errorf("%s: %v", body, err)
			}
		}
	}
}

// Go's runtime takes an offset of 0 for none, and then dies in a panic that could have been recovered.
func TestNoPartStartsWithItsRecovery(t *testing.T) {
	onEach(t, func(t *testing.T, a architecture) {
		for _, hook := range []string{"S; ", "E; ", "A; "} {
			now := improvedBody(t, a, Options{Split: true}, "defer func() { recover() }(); "+strings.Repeat(hook, 16))
			if len(now) != 2 {
				t.Fatalf("%s: %d parts", hook, len(now))
			}
			for i, part := range now {
				at := slices.IndexFunc(part.Relocs, func(r object.Reloc) bool { return r.Target != nil && r.Target.Name == "runtime.deferreturn" })
				if at < 0 || part.Relocs[at].Offset < a.step(part.Data, 0, false).size {
					t.Errorf("%s: part %d has no call of deferreturn past its start", hook, i)
				}
			}
		}
	})
}

func TestASettledSiteMakesNoCall(t *testing.T) {
	for body, want := range map[string]int{"A; V; A; V; A": 2, "A; visit(nil, 8); A": 0} {
		now := improvedBody(t, onAMD64, Options{Split: true}, body)
		tests := slices.DeleteFunc(slices.Clone(now[1].Relocs), func(r object.Reloc) bool { return r.Target == nil || r.Target.Name != settledMask })
		if err := onAMD64.compareCopies(now); err != nil || len(tests) != want {
			t.Errorf("%s: %d tests of the mask, want %d; %v", body, len(tests), want, err)
		}
	}
}

// compareCopies checks that each call of the plain copy is mapped to the same call in the watched one, and back.
func (a architecture) compareCopies(now parts) error {
	aux := slices.DeleteFunc(slices.Clone(now[0].Aux), func(aux object.Aux) bool { return aux.Kind != object.FuncData })
	if len(now) != 2 || len(aux) != copies.FuncData+1 {
		return fmt.Errorf("%d parts, and %d data", len(now), len(aux))
	}
	table, mapped := aux[copies.FuncData].Symbol.Data, 0
	defer runtime.KeepAlive(table)
	address := uintptr(unsafe.Pointer(&table[0]))
	for pc := 0; pc < len(now[0].Data); pc += a.step(now[0].Data, pc, false).size {
		other, ok := copies.Find(address, copies.Plain, uintptr(pc))
		if !ok {
			continue
		}
		mapped++
		if back, _ := copies.Find(address, copies.Watched, other); int(back) != pc {
			return fmt.Errorf("%d leads to %d, and that to %d", pc, other, back)
		}
		was, from, _ := a.effectAt(now, pc)
		if is, _, _ := a.effectAt(now, secondPart+int(other)); from == pc && !reflect.DeepEqual(was, is) && !is.readsGate() {
			return fmt.Errorf("%v at %d is mapped to %v", was, pc, is)
		}
	}
	if mapped == 0 {
		return errors.New("nothing is mapped")
	}
	return nil
}

func TestEveryKindOfShutGateFallsThrough(t *testing.T) {
	onEach(t, func(t *testing.T, a architecture) {
		for _, flag := range []string{"-shared=false", "-shared", "-dynlink"} {
			if a.name == "amd64" && flag == "-dynlink" {
				continue // its comparisons then name no variable
			}
			now := improvedBody(t, a, Options{}, "A; other(); E; other(); S; other(); C", flag)
			if gates, taken := a.hotGates(t, now[0]); gates != 4 || taken != 0 {
				t.Errorf("%s: %d gates, of which %d jump when shut", flag, gates, taken)
			}
		}
	})
}

// statements have a hook behind the gate of an access, an edge, a site, a count and a site that is visited.
var statements = strings.NewReplacer(
	"A", "if !gate.shut { access(p) }; *p++", "E", "if !noEdges { edge(p) }; *p++",
	"S", "if !_rptS0[3].shut { access(p) }; *p++", "C", "if !plain { if *kept -= 3; *kept < gate.floor { access(p) } }; *p++",
	"V", "if !_rptS0[1].shut && visit(&_rptS0[1], 8) { access(p) }; *p++",
)

func improvedBody(t *testing.T, a architecture, o Options, body string, flags ...string) parts {
	source := prelude + "func F(p *int, c chan int) { " + statements.Replace(body) + " }"
	_, now := a.improved(t, a.compile(t, source, flags...), "p.F", o)
	return now
}
