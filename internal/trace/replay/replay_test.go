package replay

import (
	"bytes"
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/trace"
)

const samples = "../testdata/"

// output returns what a request prints, with its times masked.
func output(t *testing.T, q Request) string {
	t.Helper()
	var out strings.Builder
	if racy, err := q.Do(&out, os.Stderr); err != nil || !racy {
		t.Fatalf("racy = %v, error %v", racy, err)
	}
	return regexp.MustCompile(`\d\.\d{3}\b`).ReplaceAllString(strings.TrimPrefix(out.String(), samples), "#.###")
}

// The sample's last write would race too, if the gap before it were ignored.
func TestTextNamesSourceAndRespectsWindows(t *testing.T) {
	const want = `version1.rpt: n = 15 events, |T| = 2, h = 1, m = 10
Recorded in 2 windows from a run of 9,000 events; races between windows cannot be seen.

Race on 0xc000012000 at event 2 (1 racy event here)
  read of total.n by goroutine 1 at main.go:31 in main.main
  previous write of c.n by goroutine 18 at counter.go:12 in main.(*counter).inc

fasttrack sampled 15 events (100%) in #.### s: 1 racy event, 1 racy variable, 1 racy line
`
	if got := output(t, Request{Settings: Defaults(), Path: samples + "version1.rpt"}); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestJSONCounts(t *testing.T) {
	for _, engine := range []Engine{DJIT, FastTrack, Pacer, RPT} {
		q := Request{Settings: Defaults(), Path: samples + "account.std", JSON: true}
		q.Engine, q.Rate = engine, 1
		var out bytes.Buffer
		var got map[string]any
		if _, err := q.Do(&out, os.Stderr); err != nil || json.Unmarshal(out.Bytes(), &got) != nil {
			t.Fatalf("%s: output %s, error %v", engine, &out, err)
		}
		for key, want := range map[string]float64{"events": 19, "sampled_events": 19, "racy_events": 2, "racy_variables": 1, "racy_locations": 2} {
			if got[key] != want {
				t.Errorf("%s: %s = %v, want %v", engine, key, got[key], want)
			}
		}
	}
}

func TestComparisonTable(t *testing.T) {
	q := Request{Settings: Defaults(), Path: samples + "account.std", Compare: true, Runs: 4}
	q.Rate = 0
	const want = `account.std: n = 19 events, |T| = 3, h = 2, m = 16
pacer: rate 0%; rpt: ε = 0.01, δ = 0.1, k = 6,400, r = 1,727; seed 0

     engine  runs  time (s)  sampled events  success  warnings  racy variables  racy lines
       djit     1     #.###              19     100%       2.0             1.0         2.0
  fasttrack     1     #.###              19     100%       2.0             1.0         2.0
      pacer     4     #.###               0       0%       0.0             0.0         0.0
        rpt     4     #.###              19     100%       2.0             1.0         2.0
`
	if got := output(t, q); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

// racyTrace returns n events, each but the first in a race on two words, from two sites on one line.
func racyTrace(t *testing.T, n uint64) *trace.Trace {
	var out bytes.Buffer
	w := trace.NewWriter(&out)
	w.Site(0, trace.Site{File: "a.go", Line: 1, Expression: "x"})
	w.Site(1, trace.Site{File: "a.go", Line: 1, Expression: "*p"})
	for i := range n {
		w.Event(detector.Event{Kind: detector.Write, Thread: detector.Thread(i % 2), Context: detector.Context(i % 2), Addr: 64, Size: 16})
	}
	if err := w.Close(n); err != nil {
		t.Fatal(err)
	}
	racy, err := trace.New("x", bytes.NewReader(out.Bytes()), int64(out.Len()))
	if err != nil {
		t.Fatal(err)
	}
	return racy
}

func TestEventsAndLinesCountOnce(t *testing.T) {
	s := Defaults()
	s.Engine = DJIT
	r, err := Run(racyTrace(t, 10), s)
	if err != nil || r.RacyEvents != 9 || r.RacyVariables != 2 || len(r.Locations) != 1 || r.Locations[0].Events != 9 {
		t.Errorf("result %+v, error %v", r, err)
	}
}

func TestSeedDecidesTheSample(t *testing.T) {
	racy, s := racyTrace(t, 50_000), Defaults()
	s.Engine, s.Epsilon = RPT, 0.1
	var sampled [3]uint64
	for i, seed := range []uint64{1, 1, 2} {
		s.Seed = seed
		r, err := Run(racy, s)
		if err != nil {
			t.Fatal(err)
		}
		sampled[i] = r.Sampled
	}
	// 173 windows of 320 events cover about 33,500.
	if sampled[0] != sampled[1] || sampled[0] == sampled[2] || sampled[0] < 30_000 || sampled[0] > 37_000 {
		t.Errorf("seeds 1, 1 and 2 sampled %v events", sampled)
	}
}

func TestShareFlag(t *testing.T) {
	for text, want := range map[string]Share{"3%": 0.03, "0.25": 0.25, "100%": 1, "3": -1, "-1%": -1, "NaN": -1, "": -1} {
		got := Share(-1)
		if err := got.Set(text); got != want || (err != nil) != (want < 0) {
			t.Errorf("%q: got %v, error %v", text, got, err)
		}
	}
}

func TestProgressAppearsOnlyInLongRuns(t *testing.T) {
	for terminal, want := range map[bool]string{
		false: "rpt: 20%\nrpt: 5 MiB\n",
		true:  "\rrpt: 20%\x1b[K\rrpt: 30%\x1b[K\rrpt: 5 MiB\x1b[K\r\x1b[K",
	} {
		var out strings.Builder
		var seconds int64
		p := progress{out: &out, terminal: terminal, now: func() time.Time { return time.Unix(seconds, 0) }}
		report := p.step("rpt")
		for seconds = range int64(4) {
			report(uint64(seconds), 10)
		}
		seconds = 60
		report(5<<20, 0)
		if p.erase(); out.String() != want {
			t.Errorf("got %q, want %q", &out, want)
		}
	}
}
