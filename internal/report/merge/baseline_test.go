package merge

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/report/schema"
)

func TestBaselineFromReportOrLog(t *testing.T) {
	want := []schema.Fingerprint{0xdaa3eba9dfcc2f7f, 0xe237bfd0292fbf75}
	for _, path := range []string{"testdata/v1-report.json", "testdata/v1.jsonl", "testdata"} {
		if got, _, err := LoadBaseline(path); err != nil || !slices.Equal(got.Fingerprints(), want) {
			t.Errorf("%s: got %v, %v", path, got, err)
		}
	}
}

func TestBaselineFiles(t *testing.T) {
	for _, c := range []struct {
		text    string
		races   int
		wantErr string
	}{
		{`{"version":1,"type":"report","races":[]}`, 0, ""},
		{"\uFEFF" + `{"input":{"cut_off":0},"races":[{"fingerprint":"00000000000000ff"}],"version":1}`, 1, ""},
		{`{"version":1,"type":"report","races":[`, 0, "cut off"},
		{`{"version":2,"type":"report","races":[]}`, 0, "version 2"},
		{"{\r\t\"races\": [{\"fingerprint\": \"00000000000000ff\"},],\r\t\"version\": 1\r}", 1, ""},
		{`{"version":1,"type":"report","races":[{"count":3}]}`, 0, "lacks its fingerprint"},
		{"served\n", 0, "neither"},
	} {
		path := filepath.Join(t.TempDir(), "baseline")
		if err := os.WriteFile(path, []byte(c.text), 0o666); err != nil {
			t.Fatal(err)
		}
		got, _, err := LoadBaseline(path)
		if len(got.races) != c.races || (err == nil) != (c.wantErr == "") || err != nil && !strings.Contains(err.Error(), c.wantErr) {
			t.Errorf("%s: got %v, %v; want %d races and error %q", c.text, got, err, c.races, c.wantErr)
		}
	}
}

func TestComparison(t *testing.T) {
	for _, c := range []struct {
		baseline *Baseline
		want     Comparison
	}{
		{NewBaseline(), Comparison{New: 1, Gone: []Gone{}}},
		{NewBaseline(1), Comparison{Known: 1, Gone: []Gone{}}},
		{NewBaseline(2), Comparison{New: 1, NotSeen: 1, Gone: []Gone{{Fingerprint: 2}}}},
	} {
		if r := merged(c.baseline, race("a", 1)); !reflect.DeepEqual(*r.Baseline, c.want) || r.Failed() != (c.want.New > 0) {
			t.Errorf("%v: got %+v, failed %v", c.baseline, *r.Baseline, r.Failed())
		}
	}
}

func TestBaselineAcrossEditsAndReleases(t *testing.T) {
	type log = []schema.Record
	forged := closure(1, "func2", 10)
	forged.Fingerprint++
	bare := &schema.Summary{Counts: []schema.Count{{Fingerprint: closure(1, "func2", 10).Former, Count: 1}}}
	for name, c := range map[string]struct {
		known, found log
		fails        bool
	}{
		"a closure was added above":    {log{closure(1, "func2", 10)}, log{closure(1, "func3", 14)}, false},
		"and the baseline is older":    {log{firstRelease(closure(1, "func2", 10))}, log{closure(1, "func3", 14)}, false},
		"and has no stacks":            {log{bare}, log{closure(1, "func2", 10)}, false},
		"the program is older":         {log{closure(1, "func2", 10)}, log{firstRelease(closure(1, "func3", 14))}, false},
		"one more closure races":       {log{closure(1, "func2", 10)}, log{closure(1, "func2", 10), closure(2, "func3", 14)}, true},
		"both were known":              {log{closure(1, "func2", 10), closure(2, "func3", 14)}, log{closure(1, "func3", 11), closure(2, "func4", 15)}, false},
		"both were known before":       {log{firstRelease(closure(1, "func2", 10)), firstRelease(closure(2, "func3", 14))}, log{closure(1, "func3", 11), closure(2, "func4", 15)}, false},
		"only the fingerprint says so": {log{closure(1, "func2", 10)}, log{forged}, true},
	} {
		baseline := NewBaseline()
		if err := baseline.addSaved(saved(t, merged(nil, c.known...))); err != nil {
			t.Fatal(err)
		}
		if r := merged(baseline, c.found...); r.Failed() != c.fails || !c.fails && r.Baseline.NotSeen > 0 {
			t.Errorf("%s: got %+v", name, r.Baseline)
		}
	}
}

func TestBaselineIsBounded(t *testing.T) {
	b := NewBaseline()
	for f := range schema.Fingerprint(MaxBaseline + 1) {
		b.note(f, nil)
	}
	if !b.full || len(b.races) != MaxBaseline {
		t.Errorf("holds %d races", len(b.races))
	}
}
