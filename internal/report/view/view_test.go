package view

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
	"github.com/rpt/rpt/internal/report/sourcetree"
)

const hitsRace = 0xe237bfd0292fbf75

func fleet(t *testing.T, baseline *merge.Baseline) *merge.Report {
	t.Helper()
	m := merge.New(baseline)
	s := logscan.Scanner{Found: m.Add}
	if err := s.ScanPath("../merge/testdata/v1.jsonl"); err != nil {
		t.Fatal(err)
	}
	return m.Report(s.Stats)
}

func written(t *testing.T, r *merge.Report, o Options) string {
	t.Helper()
	source, err := sourcetree.Open("testdata")
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	o.Source = source
	var out strings.Builder
	if err := Write(&out, r, o); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantInOrder(t *testing.T, out string, parts ...string) {
	t.Helper()
	rest := out
	for _, part := range parts {
		var ok bool
		if _, rest, ok = strings.Cut(rest, part); !ok {
			t.Fatalf("%q is missing or out of order in:\n%s", part, out)
		}
	}
}

func results(t *testing.T, r *merge.Report) []sarifResult {
	t.Helper()
	var log sarifLog
	if err := json.Unmarshal([]byte(written(t, r, Options{Format: SARIF})), &log); err != nil {
		t.Fatal(err)
	}
	return log.Runs[0].Results
}

func TestText(t *testing.T) {
	wantInOrder(t, written(t, fleet(t, nil), Options{}),
		"#1 s.hits, seen 17 times\n", "2026-03-01 09:02:11 UTC", "2026-03-02 14:40:00 UTC", "web-1, web-2",
		"Read of s.hits by goroutine 34:\n    main.(*stats).add  /src/shop/main.go:11\n", "Previous write of s.hits",
		"#2 s.paths[path] and s.paths, seen 2 times\n",
		"2 data races\n", "0.4%: 6,000,000 of 1,500,000,000 events", "no bound in 1 of 3 summaries; in each of the others, ε ≤ 0.01", "budget did not afford: 3.")
	wantInOrder(t, written(t, fleet(t, merge.NewBaseline(hitsRace)), Options{}),
		"17 times (in the baseline: e237bfd0292fbf75)\n\n#2", "(new)", "2 data races: 1 new, 1 in the baseline")
	wantInOrder(t, written(t, fleet(t, nil), Options{Color: true}), "\x1b[1;31m2 data races\x1b[0m")
}

func TestCleanRunSaysItWasSampled(t *testing.T) {
	clean := &merge.Report{Sampling: merge.Sampling{Summaries: 1, Events: 1e9, SampledEvents: 1}}
	for _, format := range []Format{Text, HTML} {
		wantInOrder(t, written(t, clean, Options{Format: format}), "No data race found", "under 0.001%", "can still be there")
	}
	if got := results(t, clean); got == nil || len(got) > 0 {
		t.Errorf("got results %#v, want an empty list", got)
	}
}

func TestBounds(t *testing.T) {
	for want, s := range map[string]merge.Sampling{
		"no bound, in 2 summaries":                     {Summaries: 2, WorstEpsilon: 1},
		"ε ≤ 0.25 and δ ≤ 0.1, in each of 2 summaries": {Summaries: 2, SummariesBounded: 2, WorstBoundedEpsilon: 0.25, WorstDelta: 0.1},
		"every event analysed":                         {Summaries: 1, SummariesBounded: 1},
	} {
		if got := achieved(s); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestListsOnRequest(t *testing.T) {
	r := fleet(t, merge.NewBaseline(hitsRace, 0xff))
	r.Coverage, r.Sampling.Unused = &merge.Coverage{Unwatched: []string{"main.reload"}, Watched: []string{"main.f", "main.g"}}, []string{"race:old"}
	for _, format := range []Format{Text, HTML} {
		wantInOrder(t, written(t, r, Options{Format: format, Unwatched: true, Unused: true}),
			"that were not seen: 1", "00000000000000ff", "never inside a window: 1", "main.reload", "in any process: 1", "race:old")
		if out := written(t, r, Options{Format: format}); strings.Contains(out, "main.reload") || !strings.Contains(out, "2 of the 3 that ran") {
			t.Errorf("without the flags:\n%s", out)
		}
	}
	wantInOrder(t, written(t, fleet(t, nil), Options{Unwatched: true}), "the input has no coverage record")
}

func TestSARIFKeepsWithinLimits(t *testing.T) {
	deep := []schema.Access{{Stack: make([]schema.Frame, 300)}, {}}
	r := &merge.Report{Races: make([]merge.Race, maxResults+2), Baseline: &merge.Comparison{}}
	r.Races[maxResults+1] = merge.Race{Fingerprint: 0xff, New: true, Accesses: deep}
	got := results(t, r)
	if len(got) != maxResults || got[0].PartialFingerprints["primaryLocationLineHash"] != "00000000000000ff:1" || len(got[0].Stacks[0].Frames) != maxFrames {
		t.Errorf("got %d results, the first %+v", len(got), got[0].PartialFingerprints)
	}
}

func FuzzSavedReport(f *testing.F) {
	saved, err := os.ReadFile("../merge/testdata/v1-report.json")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(saved))
	f.Add(`{"version":1,"type":"report","races":[{"fingerprint":"00000000000000ff","hosts":{"names":["a"]},"accesses":[{},{}]}],"coverage":{"watched":["f"]}}`)
	f.Add(`{"version":1,"type":"report","races":[],"suspects":[{"met":1,"sides":[{"write":true},{}]},{"sides":[{}]}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		m := merge.New(merge.NewBaseline(0xff))
		s := logscan.Scanner{Found: m.Add, Saved: m.AddSaved}
		if s.Scan("saved", strings.NewReader(text)) != nil {
			return
		}
		r := m.Report(s.Finish())
		for _, format := range []Format{Text, SARIF, HTML} {
			written(t, r, Options{Format: format, Suspects: true, Unwatched: true, Unused: true})
		}
		again := merge.New(nil)
		s = logscan.Scanner{Found: again.Add, Saved: again.AddSaved}
		if err := s.Scan("again", strings.NewReader(written(t, r, Options{Format: JSON}))); err != nil || len(again.Report(s.Stats).Races) != len(r.Races) {
			t.Errorf("the report does not read back: %v", err)
		}
	})
}

func TestHTML(t *testing.T) {
	wantInOrder(t, written(t, fleet(t, merge.NewBaseline(hitsRace)), Options{Format: HTML}),
		"0.4%", `href="#race-e237bfd0292fbf75"`, "in the baseline", `id="race-e237bfd0292fbf75"`,
		"<mark><i>11</i>    s.hits&#43;&#43;</mark>", "<mark><i>16</i>    s.hits = 0</mark>")
}

func TestSARIF(t *testing.T) {
	got := results(t, fleet(t, merge.NewBaseline(hitsRace)))
	if len(got) != 2 {
		t.Fatalf("got %d results, want 2", len(got))
	}
	first, at := got[0], got[0].Locations[0].Physical
	if at.Artifact.URI != "shop/main.go" || at.Region.StartLine != 11 || first.RelatedLocations[1].Physical.Region.StartLine != 16 ||
		len(first.Stacks) != 4 || first.OccurrenceCount != 17 || first.PartialFingerprints["rptinstrument/v1"] != "e237bfd0292fbf75" ||
		first.BaselineState != "unchanged" || got[1].BaselineState != "new" {
		t.Errorf("got %+v", got)
	}
}

func TestSARIFLeadsToBothAccesses(t *testing.T) {
	r := fleet(t, nil)
	wantInOrder(t, written(t, r, Options{Format: SARIF}), `"columnKind": "utf16CodeUnits"`)
	result := results(t, r)[0]
	if len(result.CodeFlows) != 2 || len(result.RelatedLocations) != 2 {
		t.Fatalf("got %+v", result)
	}
	for i, a := range r.Races[0].Accesses {
		related, steps := result.RelatedLocations[i], result.CodeFlows[i].Threads[0].Steps
		wantInOrder(t, result.Message.Text, fmt.Sprintf("[%s](%d)", a.Stack[0].Function, related.ID))
		first, last := steps[0].Location, steps[len(steps)-1].Location
		if len(steps) != 1+len(a.Stack) || !strings.HasPrefix(first.Message.Text, "Creation of goroutine") || last.Physical != related.Physical {
			t.Errorf("the flow of access %d is %+v", i, steps)
		}
	}
}

func TestSARIFPlaceOutsideTheCheckout(t *testing.T) {
	for file, want := range map[string]string{
		"/my src/a#b.go":   "file:///my%20src/a%23b.go",
		`C:\src\a.go`:      "file:///C:/src/a.go",
		"//host/a.go":      "file:///host/a.go",
		"javascript:go(1)": "./javascript:go%281%29",
		"":                 "unknown",
	} {
		// A race with no stacks is placed at its line of the log.
		r := &merge.Report{Races: []merge.Race{{Origin: logscan.Position{File: file}}}}
		if at := results(t, r)[0].Locations[0].Physical; at.Artifact.URI != want || at.Region.StartLine != 1 {
			t.Errorf("%q: got %+v, want %q at line 1", file, at, want)
		}
	}
}

func TestLogTextStaysText(t *testing.T) {
	const s = "<script>\x1b[2J\u009b\u202e\r[a](b){0}"
	frames := []schema.Frame{{Function: s, File: s}}
	access := schema.Access{Kind: s, Expression: s, Crash: s, Stack: frames, Created: frames}
	names := merge.Names{Count: 1, Names: []string{s}}
	at := logscan.Position{File: s}
	r := &merge.Report{
		Races:    []merge.Race{{Hosts: names, Builds: names, Programs: names, Origin: at, Accesses: []schema.Access{access, access}}},
		Coverage: &merge.Coverage{Unwatched: names.Names},
		Suspects: []merge.Suspect{{Sides: []schema.Side{{Expression: s, Frame: frames[0]}, {}}}},
		Baseline: &merge.Comparison{Gone: []merge.Gone{{Title: s, Function: s}}},
		Sampling: merge.Sampling{Summaries: 1, Unused: names.Names},
		Input:    logscan.Stats{CutOff: 1, Examples: []logscan.Skip{{Position: at, Reason: s}}},
	}
	for format, c := range map[Format]struct {
		want   string
		banned []string
	}{
		Text:  {`<script>\x1b[2J\u009b\u202e\r[a](b){0}`, nil},
		HTML:  {`&lt;script&gt;\x1b[2J`, []string{"<script>\\"}},
		SARIF: {`\\[a\\](b){{0}}`, []string{"[a](b)", `\u001b`}},
	} {
		out := written(t, r, Options{Format: format, Suspects: true, Unwatched: true, Unused: true})
		wantInOrder(t, out, c.want)
		for _, banned := range append(c.banned, "\x1b", "\u009b", "\u202e", "\r") {
			if strings.Contains(out, banned) {
				t.Errorf("%s output holds %q", format, banned)
			}
		}
	}
}
