package merge

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBaselineFromReportOrLog(t *testing.T) {
	want := Baseline{0xe237bfd0292fbf75: true, 0xdaa3eba9dfcc2f7f: true}
	for _, path := range []string{"testdata/v1-report.json", "testdata/v1.jsonl", "testdata"} {
		if got, _, err := LoadBaseline(path); err != nil || !maps.Equal(got, want) {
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
		{"served\n", 0, "neither"},
	} {
		path := filepath.Join(t.TempDir(), "baseline")
		if err := os.WriteFile(path, []byte(c.text), 0o666); err != nil {
			t.Fatal(err)
		}
		got, _, err := LoadBaseline(path)
		if len(got) != c.races || (err == nil) != (c.wantErr == "") || err != nil && !strings.Contains(err.Error(), c.wantErr) {
			t.Errorf("%s: got %v, %v; want %d races and error %q", c.text, got, err, c.races, c.wantErr)
		}
	}
}

func TestComparison(t *testing.T) {
	for _, c := range []struct {
		baseline Baseline
		want     Comparison
	}{
		{Baseline{}, Comparison{New: 1}},
		{Baseline{1: true}, Comparison{Known: 1}},
		{Baseline{2: true}, Comparison{New: 1, NotSeen: 1}},
	} {
		if r := merged(c.baseline, race("a", 1)); *r.Baseline != c.want || r.Failed() != (c.want.New > 0) {
			t.Errorf("%v: got %+v, failed %v", c.baseline, *r.Baseline, r.Failed())
		}
	}
}
