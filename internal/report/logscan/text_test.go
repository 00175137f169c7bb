package logscan

import (
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/report/schema"
)

const ourText = `==================
WARNING: DATA RACE
Atomic write at 0x00c000012128 by goroutine 8:
  main.(*stats).add()
      /src/shop/main.go:14 +0x64

Previous read at 0x00c000012128 by main goroutine:
  main.main()
      C:/my shop/main.go:25 +0xb8

Goroutine 8 (running) created at:
  main.main()
      /src/shop/main.go:22 +0x9c

Accessed: s.hits
==================
`

func TestGoReport(t *testing.T) {
	races, _ := scan(t, sample("go-run-race.txt"))
	assign := schema.Frame{Function: "runtime.mapassign_faststr", File: "/usr/local/go/src/internal/runtime/maps/runtime_faststr.go", Line: 263, Std: true}
	own := func(function string, line int) schema.Frame {
		return schema.Frame{Function: function, File: "/src/shop/main.go", Line: line}
	}
	want := []schema.Access{
		{
			Kind: schema.Write, Goroutine: 7,
			Stack:   []schema.Frame{assign, own("main.(*stats).add", 17), own("main.main.func1", 26)},
			Created: []schema.Frame{{Function: "sync.(*WaitGroup).Go", File: "/usr/local/go/src/sync/waitgroup.go", Line: 238, Std: true}},
		},
		{Kind: schema.Write, Goroutine: schema.MainGoroutine, Stack: []schema.Frame{assign, own("main.main", 29)}},
	}
	if len(races) != 3 {
		t.Fatalf("got %d races, want 3", len(races))
	}
	if got := races[1]; !reflect.DeepEqual(got.Accesses, want) || got.Layout != schema.GoText {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestGoTestJSON(t *testing.T) {
	races, stats := scan(t, sample("go-test-race.jsonl"))
	if len(races) != 3 || stats.Skipped() > 0 {
		t.Fatalf("got %d races and skipped %v, want 3 and none", len(races), stats.Examples)
	}
	want := schema.Frame{Function: "shop.(*stats).add", File: "shop/main.go", Line: 16}
	if got := races[0].Accesses[0].Stack[0]; got != want || races[0].Time.IsZero() {
		t.Errorf("got %+v at %v, want %+v and a time", got, races[0].Time, want)
	}
}

func TestOurReport(t *testing.T) {
	for _, c := range []struct {
		ending, later, earlier string
		printed                schema.Fingerprint
	}{
		{"Accessed: s.hits", "s.hits", "s.hits", 0},
		{"Accessed: f() and previously *p", "f()", "*p", 0},
		{"Accessed: ? and previously m[k]", "", "m[k]", 0},
		{"Accessed: x\nFingerprint: 00000000000000ff", "x", "x", 0xff},
	} {
		races, _ := scan(t, strings.Replace(ourText, "Accessed: s.hits", c.ending, 1))
		if len(races) != 1 {
			t.Fatalf("%q: got %d races", c.ending, len(races))
		}
		got := races[0]
		a, b := got.Accesses[0], got.Accesses[1]
		want := c.printed
		if want == 0 {
			want = schema.FormerFingerprintOf(a, b)
		}
		if a.Expression != c.later || b.Expression != c.earlier || got.Fingerprint != want || got.Layout != schema.Text ||
			!a.Atomic || b.Stack[0].File != "C:/my shop/main.go" {
			t.Errorf("%q: got %+v", c.ending, got)
		}
	}
}

func TestInterleavedReports(t *testing.T) {
	var log strings.Builder
	for line := range strings.Lines(ourText) {
		log.WriteString("[pod/a/app] " + line)
		log.WriteString("[pod/b/app] " + strings.ReplaceAll(line, "add", "reset"))
		log.WriteString(strings.ReplaceAll(line, "add", "sum"))
	}
	races, _ := scan(t, log.String())
	got := map[string]string{}
	for _, r := range races {
		for _, f := range r.Accesses[0].Stack {
			got[r.Host] += f.Function
		}
	}
	want := map[string]string{"a": "main.(*stats).add", "b": "main.(*stats).reset", "": "main.(*stats).sum"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestIsStd(t *testing.T) {
	want := map[string]bool{
		"main.main":                     false,
		"shop/cart.Add":                 false,
		"go.uber.org/zap.(*Logger).Log": false,
		"slices.Sort[example.com/x.T]":  true,
	}
	for _, path := range strings.Fields(string(must(exec.Command("go", "list", "-find", "std").Output()))) {
		want[path+".F"] = true
	}
	for function, std := range want {
		if isStd(function) != std {
			t.Errorf("isStd(%q) = %v", function, !std)
		}
	}
}
