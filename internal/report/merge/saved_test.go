package merge

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

func marshal(t *testing.T, r *Report) string {
	t.Helper()
	text, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func saved(t *testing.T, r *Report) *jsontree.Value {
	t.Helper()
	v, err := (&jsontree.Parser{Input: jsontree.Bytes([]byte(marshal(t, r)))}).Parse()
	if err != nil {
		t.Fatal(err)
	}
	return &v
}

func fleetOf(host string, sites uint64, epsilon float64, watched, unwatched, unused []string) []schema.Record {
	s := summary(host, 2, 5)
	s.WindowsAimed, s.Holds, s.HeldMillis, s.SitesRun, s.SitesWatched, s.Epsilon, s.Unused = new(uint64(3)), 2, 1.5, sites, sites/2, epsilon, unused
	return []schema.Record{race(host, 1), &schema.Coverage{Watched: watched, Unwatched: unwatched}, s}
}

func TestSavedReportsMergeAsTheirLogsDo(t *testing.T) {
	a := fleetOf("a", 40, 0.25, []string{"main.f"}, []string{"main.g", "main.h"}, []string{"race:x", "race:y"})
	b := fleetOf("b", 10, 1, []string{"main.g"}, []string{"main.f", "main.i"}, []string{"race:y"})
	want := merged(nil, append(a, b...)...)
	if s := want.Sampling; !reflect.DeepEqual(want.Coverage.Unwatched, []string{"main.h", "main.i"}) || !reflect.DeepEqual(s, Sampling{
		Summaries: 2, Processes: 2, WindowsAimed: 6, Holds: 4, HeldMillis: 3, SitesRun: 40, SitesWatched: 20,
		WorstEpsilon: 1, SummariesBounded: 1, WorstBoundedEpsilon: 0.25, Unused: []string{"race:y"},
	}) {
		t.Fatalf("got %+v and %+v", want.Coverage, s)
	}
	m := New(nil)
	for _, log := range [][]schema.Record{a, b, a} { // a copy counts once
		if err := m.AddSaved(saved(t, merged(nil, log...))); err != nil {
			t.Fatal(err)
		}
	}
	if got := m.Report(logscan.Stats{}); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestFleetOfTwoReleasesHasOneRace(t *testing.T) {
	old, now := firstRelease(closure(1, "func2", 10)), closure(2, "func2", 10)
	got := merged(nil, old, now).Races
	if len(got) != 1 || got[0].Count != 2 || got[0].Fingerprint != now.Fingerprint || got[0].Former[0] != old.Fingerprint {
		t.Errorf("got %+v", got)
	}
}

func TestFirstReleaseClaimsNoBoundUnderABudget(t *testing.T) {
	s := &schema.Summary{Epsilon: 0.033, Dropped: schema.Dropped{WindowsCutBudget: 1}}
	if got := merged(nil, s).Sampling; got.SummariesBounded != 0 {
		t.Errorf("got %+v", got)
	}
}
