package view

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
)

// detailed merges what the runtime's own test has it print.
func detailed(t *testing.T) *merge.Report {
	t.Helper()
	m := merge.New(nil)
	s := logscan.Scanner{Found: m.Add}
	if err := s.ScanPath("../../linked/printer/testdata/version1.txt"); err != nil || s.Stats.Skipped() > 0 {
		t.Fatal(err, s.Stats)
	}
	return m.Report(s.Stats)
}

func TestEveryFormatGivesTheDetails(t *testing.T) {
	for _, format := range []Format{Text, HTML, SARIF} {
		out := written(t, detailed(t), Options{Format: format})
		for _, want := range []string{"main.stats.m", "main.stats.mu for reading, locked at /src/shop/main.go:25", "only for reading", "route=a", "service=shop", "revision=9f8e", "llocat", "not known"} {
			if !strings.Contains(out, want) {
				t.Errorf("%s lacks %q:\n%s", format, want, out)
			}
		}
	}
}

func TestAFocusFileHasOnlyPlacesWhateverTheLogsHold(t *testing.T) {
	r := detailed(t)
	wantInOrder(t, written(t, r, Options{Format: Focus}), "main.(*stats).add calls slices.Sort[...]\nmain.main\n", "# Suspect\n")
	for i := range 1000 {
		frames := []schema.Frame{{Function: fmt.Sprint("main.f", i)}}
		r.Races = append(r.Races, merge.Race{Accesses: []schema.Access{{Expression: "x\nmain.smuggled", Stack: frames}, {Expression: "y", Stack: frames}}})
	}
	out := written(t, r, Options{Format: Focus})
	places, problems := focus.Parse([]byte(out))
	if len(out) > focus.MaxSize || len(places) != focus.MaxPlaces || problems != nil || strings.Contains(out, "\nmain.smuggled") || !strings.Contains(out, "more did not fit") {
		t.Errorf("%d bytes, %d places, and %v", len(out), len(places), problems)
	}
}
