package layout

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/build/object"
)

const prelude = `package p

import _ "unsafe"

//go:linkname shut runtime.RptGate
var shut bool

//go:linkname access runtime.rptAccess
func access(*int)

//go:linkname edge runtime.rptEdge
func edge(*int)

func other()

var kept *int
`

func TestOnlyGatesThatFollowAnotherAreSpared(t *testing.T) {
	cases := []struct {
		body     string // A is a statement with a hook for an access, and E one for an edge
		hotGates int
	}{
		{"A; A; A", 1},
		{"E; A", 1},
		{"A; if *p > 0 { A } else { *p = 7; A }; A", 1},
		{"A; kept = p; A", 1},
		{"A; E; E", 3},
		{"A; if !shut { access(p); edge(p) }", 2},
		{"A; other(); A", 2},
		{"A; if *p > 0 { other() }; A", 2},
		{"A; <-c; A", 2},
		{"A; for *p > 0 { A; A }", 2},
		{"A; " + strings.Repeat("*p += *kept; ", 40) + "A", 2},
	}
	source, dir := prelude, t.TempDir()
	for i, c := range cases {
		body := strings.NewReplacer("A", "if !shut { access(p) }; *p++", "E", "if !shut { edge(p) }; *p++").Replace(c.body)
		source += fmt.Sprintf("func F%d(p *int, c chan int) { %s }\n", i, body)
	}
	if err := os.WriteFile(filepath.Join(dir, "p.go"), []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("go", "tool", "compile", "-p=p", "-pack", "-linkshared", "p.go") // the last flag names all symbols
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOOS=linux", "GOARCH=amd64")
	out, err := cmd.CombinedOutput()
	archive, _ := os.ReadFile(filepath.Join(dir, "p.a"))
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	before, edited := parse(t, archive), parse(t, archive)
	Improve(edited)
	after := parse(t, edited.Bytes())
	for i, c := range cases {
		at := slices.IndexFunc(before.Symbols, func(s object.Symbol) bool { return s.Name == fmt.Sprint("p.F", i) })
		if err := compare(&before.Symbols[at], &after.Symbols[at]); err != nil {
			t.Errorf("%s: %v", c.body, err)
		}
		fn, gates := &function{Symbol: &after.Symbols[at]}, 0
		if err := fn.decode(); err != nil {
			t.Fatal(err)
		}
		fn.markHot()
		for _, in := range fn.code {
			if in.hot && in.gate != nil {
				gates++
			}
		}
		if gates != c.hotGates {
			t.Errorf("%s: %d gates on the hot path, want %d", c.body, gates, c.hotGates)
		}
	}
}
