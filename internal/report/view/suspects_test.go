package view

import (
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/merge"
)

func withSuspects(t *testing.T) *merge.Report {
	t.Helper()
	m := merge.New(nil)
	s := logscan.Scanner{Found: m.Add}
	if err := s.ScanPath("../merge/testdata/v1-suspects.jsonl"); err != nil {
		t.Fatal(err)
	}
	return m.Report(s.Stats)
}

func TestSuspectsAreListedOnRequest(t *testing.T) {
	r := withSuspects(t)
	for _, format := range []Format{Text, HTML} {
		wantInOrder(t, written(t, r, Options{Format: format, Suspects: true}), "least examined first: 2", "A suspect is not a race",
			"Not yet examined\n", "Write of s.cfg in main.(*server).reload  /src/shop/main.go:9\n", "Read of s.cfg",
			"Met 15 times, ordered 15 times\n", "Write of j.result")
		out := written(t, r, Options{Format: format})
		wantInOrder(t, out, "No data race found", "Suspects", "2, of which 1 not yet examined", "Sites")
		if strings.Contains(out, "s.cfg") {
			t.Errorf("without the flag:\n%s", out)
		}
	}
}

func TestSuspectsThatCannotBeListed(t *testing.T) {
	r := withSuspects(t)
	r.SuspectsTruncated = true
	wantInOrder(t, written(t, r, Options{}), "2, of which 1 not yet examined; more did not fit\n")
	r.Suspects, r.SuspectsTruncated = nil, false
	wantInOrder(t, written(t, r, Options{Suspects: true}), "the input has no suspect record", "2, of which 1 not yet examined, in the process that had most\n")
	if out := written(t, fleet(t, nil), Options{}); strings.Contains(out, "Suspects") {
		t.Errorf("from an earlier release:\n%s", out)
	}
}

func TestSARIFHasNoSuspects(t *testing.T) {
	r := fleet(t, nil)
	want := written(t, r, Options{Format: SARIF})
	r.Suspects, r.SuspectsTruncated, r.Sampling.Suspects = withSuspects(t).Suspects, true, 2
	if got := written(t, r, Options{Format: SARIF, Suspects: true}); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
