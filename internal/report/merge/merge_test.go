package merge

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"testing"
	"time"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

func minute(n int) time.Time { return time.Date(2026, 3, 1, 9, n, 0, 0, time.UTC) }

func race(host string, at int) *schema.Race {
	return &schema.Race{Process: schema.Process{Host: host}, Time: minute(at), Fingerprint: 1, Accesses: make([]schema.Access, 2)}
}

func summary(host string, at int, count uint64) *schema.Summary {
	return &schema.Summary{Process: schema.Process{Host: host}, Time: minute(at), Counts: []schema.Count{{Fingerprint: 1, Count: count}}}
}

func text(layout schema.Layout) *schema.Race {
	return &schema.Race{Fingerprint: 1, Accesses: make([]schema.Access, 2), Layout: layout}
}

// closure returns a race of a closure in main.f with itself, as this release writes it.
func closure(at int, name string, line int) *schema.Race {
	r := race("a", at)
	a := schema.Access{Expression: "n", Stack: []schema.Frame{{Function: "main.f." + name, File: "/src/f.go", Line: line}}}
	r.Accesses, r.Fingerprint, r.Former = []schema.Access{a, a}, schema.FingerprintOf(a, a), schema.FormerFingerprintOf(a, a)
	return r
}

// firstRelease returns r as the first release wrote it.
func firstRelease(r *schema.Race) *schema.Race {
	r.Fingerprint, r.Former, r.Build = r.Former, 0, "old"
	return r
}

func merged(baseline *Baseline, records ...schema.Record) *Report {
	m := New(baseline)
	for _, r := range records {
		m.Add(r, logscan.Position{})
	}
	return m.Report(logscan.Stats{})
}

func TestCount(t *testing.T) {
	type log = []schema.Record
	ours, gos := text(schema.Text), text(schema.GoText)
	twice := summary("a", 3, 2)
	f := closure(1, "func2", 10).Fingerprint
	twice.Counts = []schema.Count{{Fingerprint: f, Count: 2}, {Fingerprint: f, Count: 3}}
	for _, c := range []struct {
		name string
		log  log
		want uint64
	}{
		{"killed before a summary", log{race("a", 1)}, 1},
		{"the summary includes the record", log{race("a", 1), summary("a", 2, 5)}, 5},
		{"in one millisecond", log{race("a", 1), summary("a", 1, 1)}, 1},
		{"periods add up", log{race("a", 1), summary("a", 2, 5), summary("a", 3, 4)}, 9},
		{"newest file first", log{summary("a", 3, 4), summary("a", 2, 5), race("a", 1)}, 9},
		{"the record was rotated away", log{summary("a", 3, 4)}, 4},
		{"another host", log{race("a", 1), summary("b", 2, 5)}, 6},
		{"restarted after a kill", log{race("a", 1), race("a", 2), summary("a", 3, 5)}, 6},
		{"restarted after a summary", log{race("a", 1), summary("a", 2, 5), summary("a", 3, 1), race("a", 4)}, 7},
		{"two copies of a log", log{race("a", 1), summary("a", 2, 5), race("a", 1), summary("a", 2, 5)}, 5},
		{"text alone", log{ours, ours}, 2},
		{"text and JSON", log{ours, race("a", 1), summary("a", 2, 5)}, 5},
		{"text and a summary", log{summary("a", 2, 5), ours}, 5},
		{"more text than JSON", log{race("a", 1), ours, ours}, 2},
		{"two closures", log{closure(1, "func2", 10), closure(2, "func3", 20), twice}, 5},
		{"two closures, newest first", log{twice, closure(2, "func3", 20), closure(1, "func2", 10)}, 5},
		{"Go's text has no JSON twin", log{gos, race("a", 1)}, 2},
	} {
		if got := merged(nil, c.log...).Races; len(got) != 1 || got[0].Count != c.want {
			t.Errorf("%s: got %+v, want one race seen %d times", c.name, got, c.want)
		}
	}
}

func TestLatestSampleAndTimes(t *testing.T) {
	latest := race("b", 7)
	latest.Accesses[0].Expression = "latest"
	got := merged(nil, text(schema.Text), race("a", 3), latest, race("c", 1)).Races[0]
	if got.Accesses[0].Expression != "latest" || got.FirstSeen != minute(1) || got.LastSeen != minute(7) {
		t.Errorf("got %+v", got)
	}
}

func TestHostsAreCountedPastTheNames(t *testing.T) {
	var log []schema.Record
	for i := range 4 * MaxNames {
		r := race(fmt.Sprint("host-", i/2), 1)
		r.PID = i
		log = append(log, r)
	}
	if got := merged(nil, log...).Races[0].Hosts; got.Count != 2*MaxNames || len(got.Names) != MaxNames {
		t.Errorf("counted %d hosts and named %d", got.Count, len(got.Names))
	}
}

func TestNewRaceWithoutRoomStillFails(t *testing.T) {
	m := New(NewBaseline(1))
	m.room = 0
	m.Add(race("a", 1), logscan.Position{})
	if r := m.Report(logscan.Stats{}); r.Failed() || r.Unlisted.Sightings != 1 {
		t.Errorf("after a known race: %+v", r)
	}
	other := race("a", 1)
	other.Fingerprint = 2
	m.Add(other, logscan.Position{})
	if r := m.Report(logscan.Stats{}); !r.Failed() || r.Unlisted != (Unlisted{Sightings: 2, New: 1}) {
		t.Errorf("after a new race: %+v", r)
	}
}

func TestDroppedReportsAreNotClean(t *testing.T) {
	if merged(nil, &schema.Summary{}).Failed() {
		t.Error("a clean summary fails")
	}
	if !merged(nil, &schema.Summary{Dropped: schema.Dropped{ReportsRateLimited: 1}}).Failed() {
		t.Error("a summary with dropped reports passes")
	}
}

func TestRecentIsBounded(t *testing.T) {
	var r recent[struct{}]
	const last = 3 * recentKeys
	for key := range uint64(last + 1) {
		r.put(key, struct{}{})
	}
	if _, ok := r.get(last - recentKeys); !ok || len(r.young)+len(r.old) > 2*recentKeys {
		t.Errorf("holds a recent key: %v; holds %d keys", ok, len(r.young)+len(r.old))
	}
}

// Each pair of files is version 1 of the input and of the output. Users keep both, so they never change.
func TestVersion1(t *testing.T) {
	for _, name := range []string{"v1", "v1-suspects"} {
		t.Run(name, func(t *testing.T) { wantReport(t, "testdata/"+name+".jsonl", "testdata/"+name+"-report.json") })
	}
}

func wantReport(t *testing.T, log, report string) {
	m := New(nil)
	s := logscan.Scanner{Found: m.Add}
	if err := s.ScanPath(log); err != nil {
		t.Fatal(err)
	}
	saved, err := os.ReadFile(report)
	if err != nil {
		t.Fatal(err)
	}
	written, err := json.Marshal(m.Report(s.Stats))
	if err != nil {
		t.Fatal(err)
	}
	var got, want any
	if json.Unmarshal(written, &got) != nil || json.Unmarshal(saved, &want) != nil || !includes(got, want) {
		t.Errorf("got %s\nwant at least %s", written, saved)
	}
}

// includes reports whether the JSON value got is want, but for added fields.
func includes(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, value := range want {
			if !includes(object[name], value) {
				return false
			}
		}
		return object != nil
	case []any:
		list, _ := got.([]any)
		for i := range min(len(list), len(want)) {
			if !includes(list[i], want[i]) {
				return false
			}
		}
		return list != nil && len(list) == len(want)
	}
	return reflect.DeepEqual(got, want)
}
