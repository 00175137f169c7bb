package jsontree

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

// plain returns v as encoding/json would.
func plain(v Value) any {
	switch v.Kind {
	case Object:
		members := map[string]any{}
		for _, item := range v.Items {
			members[item.Key] = plain(item)
		}
		return members
	case Array:
		elements := []any{}
		for _, item := range v.Items {
			elements = append(elements, plain(item))
		}
		return elements
	}
	return [...]any{Null: nil, Bool: v.Text == "true", Number: json.Number(v.Text), String: v.Text}[v.Kind]
}

func FuzzParseAgreesWithEncodingJSON(f *testing.F) {
	for _, seed := range []string{`{"a":[1,-2.5e3,true,null,{}],"a":"\u00e9\ud834\udd1e\ud834\/\\\n"}`, "[\n1 ,\"x\"]", `{"a":"b`, `[1,]`, `12`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := (&Parser{Input: Stream(iotest.OneByteReader(bytes.NewReader(data)))}).Parse()
		if !json.Valid(data) || !utf8.Valid(data) || len(data) > 64 && err != nil { // only a longer text can pass a limit
			return
		}
		var want any
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.UseNumber()
		if err := errors.Join(err, decoder.Decode(&want)); err != nil || got.Kind != Number && !reflect.DeepEqual(plain(got), want) {
			t.Errorf("got %v, want %v; %v", plain(got), want, err)
		}
	})
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]error{
		strings.Repeat("[", MaxDepth) + strings.Repeat("]", MaxDepth): nil,
		strings.Repeat("[", MaxDepth+1):                               ErrDepth,
		`"` + strings.Repeat("x", MaxString+1):                        ErrSize,
		`{"a":[1,`:                                                    ErrUnfinished,
	} {
		if _, err := (&Parser{Input: Stream(strings.NewReader(text))}).Parse(); !errors.Is(err, want) {
			t.Errorf("%.20s: got %v, want %v", text, err, want)
		}
	}
}

func TestLongArrayIsHandedOver(t *testing.T) {
	const elements = 100_000
	seen := 0
	p := Parser{Input: Bytes([]byte(`{"a":[` + strings.Repeat("1,", elements) + `]}`)), Spill: func(path []*Value) bool {
		seen += len(path[1].Items)
		return true
	}}
	v, err := p.Parse()
	if kept := len(v.Get("a").Items); err != nil || seen+kept != elements || kept*valueSize > spillSize {
		t.Errorf("%d elements handed over and %d kept; %v", seen, kept, err)
	}
}
