package merge

import (
	"fmt"
	"slices"
	"testing"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

// between returns a race between a closure in main.f and main.g, on the given line of each. The two formulas differ for it.
func between(build, inF, inG string, line int) *schema.Race {
	r := race("a", line)
	a := schema.Access{Expression: inF, Stack: []schema.Frame{{Function: "main.f.func2", File: "/src/f.go", Line: line}}}
	b := schema.Access{Expression: inG, Stack: []schema.Frame{{Function: "main.g", File: "/src/g.go", Line: line}}}
	r.Build, r.Accesses, r.Fingerprint, r.Former = build, []schema.Access{a, b}, schema.FingerprintOf(a, b), schema.FormerFingerprintOf(a, b)
	return r
}

// counted returns a summary that names r, which has neither its expressions nor its lines.
func counted(r *schema.Race) *schema.Summary {
	return &schema.Summary{Process: r.Process, Counts: []schema.Count{{Fingerprint: r.Fingerprint, Count: 1}}}
}

// eachBlank calls f with each form in which an earlier release wrote the race on x.
func eachBlank(t *testing.T, f func(t *testing.T, blank schema.Record)) {
	for _, left := range [][2]string{{"", "x"}, {"x", ""}, {"", ""}} {
		now, first := between("old", left[0], left[1], 10), firstRelease(between("old", left[0], left[1], 10))
		for name, blank := range map[string]schema.Record{"record": now, "count": counted(now), "first record": first, "first count": counted(first)} {
			t.Run(fmt.Sprintf("%s of %q", name, left), func(t *testing.T) { f(t, blank) })
		}
	}
}

// baselinesOf returns a log as a baseline, read as it is and through a saved report.
func baselinesOf(t *testing.T, log ...schema.Record) []*Baseline {
	direct, viaReport := NewBaseline(), NewBaseline()
	for _, r := range log {
		direct.add(r, logscan.Position{})
	}
	if err := viaReport.addSaved(saved(t, merged(nil, log...))); err != nil {
		t.Fatal(err)
	}
	return []*Baseline{direct, viaReport}
}

func TestBlankFormsMergeIntoTheFullRace(t *testing.T) {
	eachBlank(t, func(t *testing.T, blank schema.Record) {
		for _, full := range []*schema.Race{between("old", "x", "x", 10), between("new", "x", "x", 14)} {
			m := New(nil)
			for _, r := range []schema.Record{full, blank} {
				if err := m.AddSaved(saved(t, merged(nil, r))); err != nil {
					t.Fatal(err)
				}
			}
			for _, r := range []*Report{merged(nil, blank, full), m.Report(logscan.Stats{})} {
				if got := r.Races; len(got) != 1 || got[0].Fingerprint != full.Fingerprint || got[0].Count != 2 || schema.Title(got[0].Accesses) != "x" {
					t.Errorf("in build %s: got %+v", full.Build, got)
				}
			}
		}
	})
}

func TestBlankFormsMatchABaselineBothWays(t *testing.T) {
	eachBlank(t, func(t *testing.T, blank schema.Record) {
		full := between("new", "x", "x", 14)
		for _, c := range [][2]schema.Record{{blank, full}, {full, blank}} {
			for _, baseline := range baselinesOf(t, c[0]) {
				if got := merged(baseline, c[1]).Baseline; got.Known != 1 || got.New != 0 || got.NotSeen != 0 {
					t.Errorf("with %+v as the baseline: got %+v", c[0], got)
				}
			}
		}
	})
}

func TestBlankFormsMergeNoDifferentRaces(t *testing.T) {
	type log = []schema.Record
	x, y, blank := between("old", "x", "x", 10), between("old", "y", "y", 20), between("old", "", "", 10)
	for name, c := range map[string]struct {
		log  log
		want []string
	}{
		"all forms of one race":     {log{x, blank, between("old", "x", "", 10), between("old", "", "x", 10)}, []string{"x 4"}},
		"the lines decide":          {log{x, y, blank}, []string{"x 2", "y 1"}},
		"nothing decides":           {log{x, y, counted(blank)}, []string{" 1", "x 1", "y 1"}},
		"other lines of one build":  {log{y, blank}, []string{"main.f.func2 and main.g 1", "y 1"}},
		"it stands for two races":   {log{x, blank, between("old", "", "", 20)}, []string{"main.f.func2 and main.g 2", "x 1"}},
		"the kept expression tells": {log{x, between("old", "y", "", 10)}, []string{"x 1", "y 1"}},
	} {
		var got []string
		for _, r := range merged(nil, c.log...).Races {
			got = append(got, fmt.Sprint(schema.Title(r.Accesses), " ", r.Count))
		}
		if slices.Sort(got); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestBlankFormsHideNoNewRace(t *testing.T) {
	type log = []schema.Record
	x, y, blank := between("old", "x", "x", 10), between("old", "y", "y", 20), between("old", "", "", 10)
	movedX, movedY := between("new", "x", "x", 11), between("new", "y", "y", 21)
	for name, c := range map[string]struct {
		known, found log
		want         []string // the new races
	}{
		"two full forms":             {log{x}, log{y}, []string{"y"}},
		"the lines decide":           {log{blank}, log{x, y}, []string{"y"}},
		"nothing decides":            {log{blank}, log{movedX, movedY}, []string{"x", "y"}},
		"it repeats a known race":    {log{x, blank}, log{movedY}, []string{"y"}},
		"it is a second known race":  {log{y, blank}, log{movedX, movedY}, nil},
		"the kept expression tells":  {log{between("old", "x", "", 20)}, log{y}, []string{"y"}},
		"the logs have a blank form": {log{y}, log{x, blank}, []string{"x"}},
	} {
		for _, baseline := range baselinesOf(t, c.known...) {
			var got []string
			for _, r := range merged(baseline, c.found...).Races {
				if r.New {
					got = append(got, schema.Title(r.Accesses))
				}
			}
			if slices.Sort(got); !slices.Equal(got, c.want) {
				t.Errorf("%s: %q are new, want %q", name, got, c.want)
			}
		}
	}
}

// A test binary tries each race's blank forms against these, so one among them would accept other races.
func TestProgramsAreGivenNoBlankFormOfAFullRace(t *testing.T) {
	x := between("new", "x", "x", 10)
	for _, baseline := range baselinesOf(t, x) {
		if got := baseline.Fingerprints(); !slices.Equal(got, []schema.Fingerprint{x.Fingerprint}) {
			t.Errorf("got %v, want only %v", got, x.Fingerprint)
		}
	}
}
