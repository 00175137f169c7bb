package suppress

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/rpt/rpt/internal/linked/printer"
)

func subject(expression string, static bool) *Subject {
	frame := func(function, file string, line int) printer.Frame {
		return printer.Frame{Function: printer.NameOf(function), File: printer.NameOf(file), Line: line}
	}
	race := new(printer.Race)
	a := &race.Accesses[1]
	a.Expression = printer.NameOf(expression)
	a.Stack.Add(frame("example.com/shop/store.(*lruCache[go.shape.string]).put", "/src/shop/store/domain.go", 14))
	a.Stack.Add(frame("main.serve.func2", "/src/shop/serve.go", 120))
	a.Created.Add(frame("main.start", "/src/shop/start.go", 7))
	return &Subject{Race: race, Fingerprints: [8]uint64{0x65a7b38dc6be43ad, 0xff}, Static: static}
}

func hides(t *testing.T, line string, s *Subject) bool {
	t.Helper()
	entries, problems := Parse([]byte(line))
	if len(entries) != 1 {
		t.Fatalf("%q: %v", line, problems)
	}
	return entries[0].Hides(s)
}

func TestFramesAndFingerprints(t *testing.T) {
	s := subject("c.n", false)
	for line, want := range map[string]bool{
		"race:store": true, "race:^example": true, "race:^store": false, "race:put$": true, "race:store$": false,
		"race:shop*lru*t$": true, "race:^*put": true, "race:lru*shop": false, "race:*": true, "race:main.start": true,
		"race_top:main.serve": false, "race_top:domain.go": true, "race:go.shape.string": true,

		"race:example.com/shop/store.(*lruCache[...]).put":         true,
		"race:  example.com/shop/store.(*lruCache[...]).put()":     true,
		"race_top:^example.com/shop/store.(*lruCache[...]).put()$": true,
		"race:store.(*lruCache[...]).get":                          false,
		"race:store.(*Cache[...]).put":                             true,
		`race:store.(\*Cache[...]).put`:                            false,
		`race:store.(\*lruCache[...]).put`:                         true,

		"race:domain.go:14": true, "race:main.go:14": false, "race:domain.go:1": false, "race:serve.go:12": false,
		"race:./store/domain.go:14": true, "race:/src/shop/store/domain.go:14 +0x64": true, "race:shop/*.go:120": true,
		"race:start.go:7": true, "race_top:serve.go:120": false, "race_top:domain.go:14": true,

		"race:65a7b38dc6be43ad": true, "Fingerprint: 65A7B38DC6BE43AD": true, "fingerprint:00000000000000ff": true,
		"fingerprint:65a7b38dc6be43ae": false, "race:65a7b38d": false,
	} {
		if got := hides(t, line, s); got != want {
			t.Errorf("%q: got %v", line, got)
		}
	}
}

func TestGlobalVariables(t *testing.T) {
	for _, c := range []struct {
		line, expression string
		static, want     bool
	}{
		{"race:total", "total", true, true},
		{"race:^store.total$", "total.sum", true, true},
		{"global:example.com/shop/store.größe", "größe[i]", true, true},
		{"race:example.com/shop/config.Limit", "config.Limit", true, true},
		{"race:Limit", "config.Limit", true, true},
		{"race:store.byName", "byName[k]", false, true},
		{"global:byName", "byName[k]", false, true},
		{"race:byName", "byName[k]", false, false},
		{"race:store.total", "total", false, false}, // a local variable
		{"race:main.total", "total", true, false},
		{"race:other.Limit", "config.Limit", true, false},
		{"race:total", "totals", true, false},
		{"race:tot*l", "total", true, false},
		{"race_top:total", "total", true, false},
		{"global:put", "total", true, false},
	} {
		if got := hides(t, c.line, subject(c.expression, c.static)); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"race:a*b$\r\n# c\nglobal:^x.$", "\xff\xfer\x00:\x00\x00\xd8", "race:./:1\nrace:()$\nrace:^", "\x00\x00\xfe\xff\x00\x11\x00\x00"} {
		f.Add([]byte(seed), "a.b[c]")
	}
	f.Fuzz(func(t *testing.T, file []byte, expression string) {
		entries, _ := Parse(file)
		s := subject(expression, true)
		for _, e := range entries {
			e.Hides(s)
			if again, _ := Parse([]byte("    " + e.Text)); len(again) != 1 || again[0] != e {
				t.Errorf("%+v reads back as %+v", e, again)
			}
		}
	})
}

func FuzzPatternAgreesWithRegexp(f *testing.F) {
	f.Add("^a*b$", "axb", "b")
	f.Add(`(\*T[...])`, "(*T", "[...])")
	f.Fuzz(func(t *testing.T, pattern, head, tail string) {
		if pattern == "" || len(pattern) > 200 || strings.ContainsRune(pattern+" "+head+" "+tail, utf8.RuneError) {
			return
		}
		expression := strings.NewReplacer(`\\\*`, `\*`, `\\`, `\\`, `\*`, `.*`).Replace(regexp.QuoteMeta(unanchored(pattern)))
		if pattern[0] == '^' {
			expression = "^" + expression
		}
		if strings.HasSuffix(pattern, "$") {
			expression += "$"
		}
		if want := regexp.MustCompile("(?s)" + expression).MatchString(head + tail); occurs(pattern, name{head, "", tail}) != want {
			t.Errorf("%q in %q: want %v", pattern, head+tail, want)
		}
	})
}
