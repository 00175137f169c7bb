package merge

import (
	"slices"
	"testing"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

func onPlan(fingerprint schema.Fingerprint, writer, expression string) *schema.Race {
	return &schema.Race{Fingerprint: fingerprint, Object: schema.Object{Field: "main.tenant.plan"}, Accesses: []schema.Access{
		{Kind: schema.Write, Expression: expression, Stack: []schema.Frame{{Function: writer}}},
		{Kind: schema.Read, Expression: "t.plan", Stack: []schema.Frame{{Function: "main.charge.func1"}}},
	}}
}

func met(at int, m schema.Meeting) *schema.Summary {
	if m.Places == nil {
		m.Places = []string{"main.charge t.plan", "main.upgrade t.plan"}
	}
	return &schema.Summary{Time: minute(at), Meetings: []schema.Meeting{m}}
}

func TestVerdicts(t *testing.T) {
	known := merged(nil, onPlan(1, "main.upgrade", "t.plan"))
	locked, crash := met(1, schema.Meeting{Locked: 5, Lock: "main.tenant.mu"}), schema.Crash("fatal error: concurrent map writes", onPlan(1, "main.upgrade", "t.plan").Accesses[0])
	for name, c := range map[string]struct {
		log  []schema.Record
		want Verdict
	}{
		"again":                {[]schema.Record{locked, onPlan(1, "main.upgrade", "t.plan")}, Races},
		"renamed":              {[]schema.Record{locked, onPlan(2, "main.upgrade", "self.plan")}, Races},
		"counted only":         {[]schema.Record{summary("a", 1, 3)}, Races},
		"suppressed":           {[]schema.Record{met(1, schema.Meeting{Raced: 1, Locked: 9})}, Races},
		"as a crash":           {[]schema.Record{locked, crash}, Races},
		"no focus":             {[]schema.Record{&schema.Summary{Mode: "full"}}, Unexercised},
		"one side with itself": {[]schema.Record{met(1, schema.Meeting{Places: []string{"main.charge t.plan", "main.charge t.plan"}, Locked: 9})}, Unexercised},
		"once by luck":         {[]schema.Record{locked, met(2, schema.Meeting{Ordered: 1})}, Ordered},
		"locked":               {[]schema.Record{locked, onPlan(3, "main.other", "t.plan")}, Guarded},
		"atomic":               {[]schema.Record{met(1, schema.Meeting{Atomic: 2})}, Guarded},
	} {
		direct, again := merged(nil, c.log...), New(nil)
		if err := again.AddSaved(saved(t, direct)); err != nil {
			t.Fatal(err)
		}
		for _, r := range []*Report{direct, again.Report(logscan.Stats{})} {
			if r.Verify(known); r.Worst() != c.want || len(r.Verified) != 1 {
				t.Errorf("%s: got %+v, want %s", name, r.Verified, c.want)
			}
		}
	}
}

func TestARaceWithoutExpressionsIsNeverCalledFixed(t *testing.T) {
	r := merged(nil, met(1, schema.Meeting{Places: []string{"main.charge t.plan", "main.upgrade"}, Locked: 9}))
	if r.Verify(merged(nil, onPlan(1, "main.upgrade", ""))); r.Worst() != Unexercised || !r.Verified[0].Untold {
		t.Errorf("got %+v", r.Verified)
	}
}

func TestByTellsGoneFromNotSampled(t *testing.T) {
	in := func(version string, pid int) (schema.Process, schema.Release) {
		return schema.Process{PID: pid}, schema.Release{Tags: map[string]string{"version": version}}
	}
	found, log := onPlan(1, "main.upgrade", "t.plan"), []schema.Record(nil)
	found.Process, found.Release = in("1.9", 0)
	for pid, version := range []string{"1.9", "1.9", "1.10", "1.11"} {
		s, c := &schema.Summary{}, &schema.Coverage{Watched: []string{"main.charge.func1", "main.upgrade"}}
		if s.Process, s.Release = in(version, pid); version == "1.11" {
			c.Watched, c.Unwatched = c.Watched[:1], c.Watched[1:]
		}
		c.Process, c.Release = s.Process, s.Release
		log = append(log, s, c)
	}
	log = append(log, found)
	r, by, missing := merged(nil, log...), By("version"), By("region")
	for _, record := range log {
		by.Add(record, logscan.Position{})
		missing.Add(record, logscan.Position{})
	}
	want := []Rate{{"1.9", Seen, 1, 1, 0.5}, {Value: "1.10", State: NotSeen}, {Value: "1.11", State: NotSampled}}
	if err := by.Finish(r); err != nil || !slices.Equal(r.Races[0].By, want) {
		t.Errorf("%v; got %+v", err, r.Races[0].By)
	}
	if missing.Finish(r) == nil {
		t.Error("a tag that no record has is taken")
	}
}
