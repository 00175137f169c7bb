package layout

import (
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/build/object"
)

const prelude = `package p

import _ "unsafe"

//go:linkname gate runtime.RptGate
var gate struct {
	shut  bool
	floor int
}

var _rptS0 [4]struct{ shut, _ bool }

//go:linkname access runtime.rptAccess
func access(*int)

//go:linkname edge runtime.rptEdge
func edge(*int)

func other()

var kept *int
`

func TestOnlyGatesThatFollowAnotherAreSpared(t *testing.T) { onEach(t, testSparing) }

func testSparing(t *testing.T, a architecture) {
	cases := []struct {
		body     string
		hotGates int
	}{
		{"A; A; A", 1},
		{"E; A", 1},
		{"A; if *p > 0 { A } else { *p = 7; A }; A", 1},
		{"A; kept = p; A", 1},
		{"A; E; E", 3},
		{"A; if !gate.shut { access(p); edge(p) }", 2},
		{"A; other(); A", 2},
		{"A; if *p > 0 { other() }; A", 2},
		{"A; <-c; A", 2},
		{"A; for *p > 0 { A; A }", 2},
		{"A; " + strings.Repeat("*p += *kept; ", 40) + "A", 2},
	}
	for _, c := range cases {
		if gates, _ := a.hotGates(t, improvedBody(t, a, c.body)); gates != c.hotGates {
			t.Errorf("%s: %d gates on the hot path, want %d", c.body, gates, c.hotGates)
		}
	}
}

func TestEveryKindOfShutGateFallsThrough(t *testing.T) {
	onEach(t, func(t *testing.T, a architecture) {
		for _, flag := range []string{"-shared=false", "-shared", "-dynlink"} {
			if a.name == "amd64" && flag == "-dynlink" {
				continue // its comparisons then name no variable
			}
			now := improvedBody(t, a, "A; other(); E; other(); S; other(); C", flag)
			if gates, taken := a.hotGates(t, now); gates != 4 || taken != 0 {
				t.Errorf("%s: %d gates, of which %d jump when shut", flag, gates, taken)
			}
		}
	})
}

// statements have a hook behind the gate of an access, an edge, a site and a count.
var statements = strings.NewReplacer(
	"A", "if !gate.shut { access(p) }; *p++", "E", "if !gate.shut { edge(p) }; *p++",
	"S", "if !_rptS0[3].shut { access(p) }; *p++", "C", "if *kept -= 3; *kept < gate.floor { access(p) }; *p++",
)

func improvedBody(t *testing.T, a architecture, body string, flags ...string) *object.Symbol {
	source := prelude + "func F(p *int, c chan int) { " + statements.Replace(body) + " }"
	_, now := a.improved(t, a.compile(t, source, flags...), "p.F")
	return now
}
