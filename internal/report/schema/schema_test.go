package schema

import (
	"strings"
	"testing"
)

func TestFingerprint(t *testing.T) {
	a := Access{Stack: []Frame{{Function: "runtime.mapassign", Std: true}, {Function: "main.f"}, {Function: "main.g"}}}
	b := Access{Expression: "m[k]", Stack: []Frame{{Function: "sync.f", Std: true}}}
	const want = "778d3235821add7b" // from a separate implementation of the definition
	if got := FormerFingerprintOf(a, b).String(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	a.Stack[1].Line, a.Stack[1].File, a.Stack[2].Function = 99, "moved.go", "main.other"
	if got := FormerFingerprintOf(b, a).String(); got != want {
		t.Errorf("after swapping and moving: got %s, want %s", got, want)
	}
}

func TestDecode(t *testing.T) {
	const race = `"type":"race","fingerprint":"00000000000000ff","accesses":[{},{}]`
	for _, c := range []struct {
		object  string
		ours    bool
		wantErr string
	}{
		{`{"version":1,` + race + `,"later":{"version":3}}`, true, ""},
		{`{"version":1,"type":"summary","sampled_events":0}`, true, ""},
		{`{"version":1,"type":"later"}`, false, ""},
		{`{"version":"2.0","type":"summary","orders":3}`, false, ""},
		{`{"version":2,` + race + `}`, false, "unknown record version 2"},
		{`{"version":"1",` + race + `,"pid":"7","host":{"name":"a"}}`, true, ""},
		{`{"version":"v3.2","type":"logs","fingerprint":"00000000000000ff","accesses":"[{},{\"stack\":{}}]"}`, true, ""},
		{`{"version":1.0,"type":"summary","sampled_events":2e3}`, true, ""},
		{`{"version":1,"type":"summary","sampled_events":2.5}`, false, "not a whole number"},
		{`{"version":1,"type":"coverage","unwatched":["main.f"]}`, true, ""},
		{`{"version":1,"type":"coverage","percent":80}`, false, ""},
		{`{"version":1,"type":"suspect","met":2,"sides":[{},{}]}`, true, ""},
		{`{"version":"v3.2","type":"logs","pid":"7","build":"b","met":2.0,"sides":"[{},{}]"}`, true, ""},
		{`{"version":1,"type":"suspect","name":"Moriarty"}`, false, ""},
		{`{"version":1,"type":"suspect","sides":[{}]}`, false, ""},
		{`{"version":1,"type":"suspect","met":-1,"sides":[{},{}]}`, false, ""},
		{`{"version":2,"type":"suspect","sides":[{},{}]}`, false, ""},
		{`{"version":1,"type":"race","fingerprint":"ff"}`, false, "16 hex digits"},
		{`{"version":1,"type":"race","fingerprint":"00000000000000ff"}`, false, "2 accesses"},
		{`{"version":1,"type":"summary","sampled_events":-1}`, false, "sampled_events"},
	} {
		rec, err := Decode([]byte(c.object))
		if (rec != nil) != c.ours || (err == nil) != (c.wantErr == "") || err != nil && !strings.Contains(err.Error(), c.wantErr) {
			t.Errorf("Decode(%s) = %v, %v; want a record: %v, and error %q", c.object, rec, err, c.ours, c.wantErr)
		}
	}
}
