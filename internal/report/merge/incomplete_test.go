package merge

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

func TestSavedCrashIsKnownOnlyWithItsStack(t *testing.T) {
	for _, unread := range []bool{false, true} {
		crash := schema.Crash("fatal error: concurrent map writes", schema.Access{Stack: []schema.Frame{{Function: "main.f"}}, Unread: unread})
		first := New(nil)
		first.Add(crash, logscan.Position{})
		want := first.Report(logscan.Stats{})
		text, err := json.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		saved, err := (&jsontree.Parser{Input: jsontree.Bytes(text)}).Parse()
		if err != nil {
			t.Fatal(err)
		}
		baseline := NewBaseline()
		if err := baseline.addSaved(&saved); err != nil {
			t.Fatal(err)
		}
		second := New(baseline)
		if err := second.AddSaved(&saved); err != nil {
			t.Fatal(err)
		}
		if got := second.Report(logscan.Stats{}); got.Failed() != unread || !reflect.DeepEqual(got.Races[0].Accesses, want.Races[0].Accesses) {
			t.Errorf("unread %v: got %+v", unread, got)
		}
	}
}
