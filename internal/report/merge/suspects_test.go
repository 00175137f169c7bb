package merge

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

func side(write bool, function string, line int) schema.Side {
	return schema.Side{Write: write, Expression: "s.cfg", Frame: schema.Frame{Function: function, File: "a.go", Line: line}}
}

func suspect(at int, met, ordered uint64, sides ...schema.Side) *schema.Suspect {
	return &schema.Suspect{Time: minute(at), Met: met, Ordered: ordered, Sides: sides}
}

func TestSuspectsMergeByUnorderedPair(t *testing.T) {
	f, g, movedF, writingG, otherG := side(true, "f", 1), side(false, "g", 2), side(true, "f", 7), side(true, "g", 2), side(false, "g", 2)
	otherG.Expression = "s.other"
	log := []schema.Record{
		suspect(1, 0, 0, f, g), suspect(3, 5, 4, g, movedF), suspect(2, 2, 2, f, g), suspect(1, 1, 1, writingG, f), suspect(1, 0, 0, f, otherG),
		suspect(1, 1, 0, movedF, f), suspect(1, 1, 1, f, side(true, "f", 3)),
	}
	want := []Suspect{
		{0, 0, minute(1), []schema.Side{f, otherG}},
		{1, 1, minute(1), []schema.Side{f, writingG}},
		{2, 1, minute(1), []schema.Side{f, side(true, "f", 3)}},
		{7, 6, minute(3), []schema.Side{movedF, g}},
	}
	for range 2 {
		if r := merged(nil, log...); !reflect.DeepEqual(r.Suspects, want) || r.Unexamined() != 1 || r.Failed() || r.Inconclusive() {
			t.Errorf("got  %+v\nwant %+v", r, want)
		}
		slices.Reverse(log)
	}
}

func TestSuspectsInOverlappingLogsCountOnce(t *testing.T) {
	for logs, want := range map[string]uint64{"a b": 1, "a a": 2, "a a b b": 2, "a b b c": 2} {
		m := New(nil)
		for file := range strings.FieldsSeq(logs) {
			m.Add(suspect(1, 1, 1, side(true, "f", 1), side(false, "g", 2)), logscan.Position{File: file})
		}
		if got := m.Report(logscan.Stats{}).Suspects[0].Met; got != want {
			t.Errorf("a record in each of %s: met %d times, want %d", logs, got, want)
		}
	}
}

func TestSuspectsAreBoundedApartFromRaces(t *testing.T) {
	m, long := New(nil), strings.Repeat("f", 1<<10)
	pair := func(i int, met uint64) *schema.Suspect {
		return suspect(1, met, 0, side(true, fmt.Sprint(long, i), 1), side(false, "g", 2))
	}
	for i := range maxSuspectBytes / len(long) {
		m.Add(pair(i, 0), logscan.Position{})
	}
	m.Add(pair(0, 3), logscan.Position{})
	r := m.Report(logscan.Stats{})
	if !r.SuspectsTruncated || m.suspects.bytes > maxSuspectBytes || m.room != maxBytes || r.Unexamined() != len(r.Suspects)-1 || r.Failed() {
		t.Fatalf("kept %d suspects in %d bytes, %d unexamined; truncated: %v", len(r.Suspects), m.suspects.bytes, r.Unexamined(), r.SuspectsTruncated)
	}
	// The scanner would otherwise hand over so long a list in parts.
	if again := reread(t, marshal(t, r)); !reflect.DeepEqual(again.Suspects, r.Suspects) || !again.SuspectsTruncated {
		t.Errorf("read back %d of %d suspects; truncated: %v", len(again.Suspects), len(r.Suspects), again.SuspectsTruncated)
	}
}

func reread(t *testing.T, texts ...string) *Report {
	t.Helper()
	m := New(nil)
	s := logscan.Scanner{Found: m.Add, Saved: m.AddSaved}
	for _, text := range texts {
		if err := s.Scan("saved", strings.NewReader(text)); err != nil {
			t.Fatal(err)
		}
	}
	return m.Report(s.Finish())
}

func TestSavedReportsKeepSuspects(t *testing.T) {
	a := []schema.Record{suspect(2, 0, 0, side(true, "f", 7), side(false, "g", 2)), &schema.Summary{Suspects: 3, SuspectsUnexamined: 2}}
	b := []schema.Record{suspect(1, 4, 3, side(false, "g", 2), side(true, "f", 1)), suspect(1, 0, 0, side(true, "h", 1), side(true, "h", 1))}
	want, savedA := merged(nil, slices.Concat(a, b)...), marshal(t, merged(nil, a...))
	const earlier, damaged = `{"version":1,"type":"report","races":[]}`, `{"version":1,"type":"report","races":[],"suspects":[{"met":-1},{"sides":[{}]},7]}`
	got := reread(t, savedA, marshal(t, merged(nil, b...)), savedA, earlier, damaged)
	if len(got.Suspects) != 2 || !reflect.DeepEqual(got.Suspects, want.Suspects) || !reflect.DeepEqual(got.Sampling, want.Sampling) || got.Inconclusive() {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestSummariesOfSuspectsDoNotAddUp(t *testing.T) {
	var log []schema.Record
	for i, counts := range [][2]uint64{{2, 0}, {5, 4}, {5, 3}, {0, 0}} {
		log = append(log, &schema.Summary{Time: minute(i), Suspects: counts[0], SuspectsUnexamined: counts[1]})
	}
	for range 2 {
		if s := merged(nil, log...).Sampling; s.Suspects != 5 || s.SuspectsUnexamined != 3 {
			t.Errorf("got %+v", s)
		}
		slices.Reverse(log)
	}
}
