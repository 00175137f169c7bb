package merge

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

func decodeSaved(v *jsontree.Value) (*Report, error) {
	saved, rest := new(Report), *v
	rest.Items = slices.DeleteFunc(slices.Clone(v.Items), func(item jsontree.Value) bool { return item.Key == "suspects" })
	if err := rest.Decode(saved); err != nil {
		return nil, fmt.Errorf("the saved report is damaged: %w", err)
	}
	if saved.Version != Version {
		return nil, fmt.Errorf("the saved report has version %d, and this rptinstrument reads version %d", saved.Version, Version)
	}
	if slices.ContainsFunc(saved.Races, func(r Race) bool { return r.Fingerprint == 0 || len(r.Accesses) != 0 && len(r.Accesses) != 2 }) {
		return nil, errors.New("the saved report is damaged: a race lacks its fingerprint, or one of its accesses")
	}
	// The first release did not say which summaries had a bound; see [schema.Summary.Bounded].
	if s, written := &saved.Sampling, v.Get("sampling"); !written.Has("summaries_bounded") && s.WorstEpsilon < 1 && !s.Dropped.Windows() {
		s.SummariesBounded, s.WorstBoundedEpsilon = s.Summaries, s.WorstEpsilon
	}
	for _, item := range v.Get("suspects").Items { // one by one, since a damaged one must not fail the report
		var s Suspect
		if item.Decode(&s) == nil && len(s.Sides) == 2 {
			s.LastSeen = savable(s.LastSeen)
			saved.Suspects = append(saved.Suspects, s)
		}
	}
	return saved, nil
}

// AddSaved takes a report that was saved as JSON. A copy of one that it has taken counts for nothing.
func (m *Merger) AddSaved(v *jsontree.Value) error {
	saved, err := decodeSaved(v)
	if err != nil {
		return err
	}
	if text, _ := json.Marshal(saved); !m.records.put(m.hash(string(text)), struct{}{}) {
		return nil
	}
	m.sampling.add(saved.Sampling)
	m.skipped.AddSkipped(saved.Input)
	m.unlisted.Sightings += saved.Unlisted.Sightings
	m.unlisted.New += saved.Unlisted.Sightings // its baseline may have been another
	if c := saved.Coverage; c != nil {
		m.functions.add(c.Watched, c.Unwatched)
		m.functions.truncated = m.functions.truncated || c.Truncated
	}
	m.meetings.add(saved.Meetings)
	for _, p := range saved.Panics {
		m.panics.add(p)
	}
	for _, s := range saved.Suspects {
		m.suspects.add(s)
	}
	m.suspects.truncated = m.suspects.truncated || saved.SuspectsTruncated
	for _, race := range saved.Races {
		if g := m.group(race.Fingerprint, race.Origin); g != nil {
			m.absorb(g, race)
			g.lines.add(race.Accesses)
			if len(race.Accesses) == 2 {
				m.offerSample(g, &schema.Race{Time: race.LastSeen, Accesses: race.Accesses, Object: race.Object, Release: race.Release}, race.Origin)
			}
		}
	}
	return nil
}

// absorb adds to g all of r but its stacks.
func (m *Merger) absorb(g *group, r Race) {
	g.Count += r.Count
	g.Unidentified = g.Unidentified || r.Unidentified
	g.seenAt(r.FirstSeen)
	g.seenAt(r.LastSeen)
	g.closures.addSaved(r)
	for _, former := range r.Former {
		g.addFormer(former)
	}
	for i, from := range []Names{r.Hosts, r.Builds, r.Programs} {
		set := []*Names{&g.Hosts, &g.Builds, &g.Programs}[i]
		for _, name := range from.Names {
			m.name(set, name)
		}
		set.Count = max(set.Count, from.Count) // those that it does not name may be the same
	}
}

// foldFormer merges the groups that programs of the first release gave into those that later programs say they became.
func (m *Merger) foldFormer() {
	for _, f := range slices.Sorted(maps.Keys(m.groups)) {
		g := m.groups[f]
		if g == nil {
			continue
		}
		for _, former := range slices.Clone(g.Former) {
			if old := m.groups[former]; old != nil && old != g {
				m.absorb(g, old.finish())
				g.lines.join(old.lines)
				delete(m.groups, former)
			}
		}
	}
}

// withSkipped returns input, and what the saved reports had skipped.
func (m *Merger) withSkipped(input logscan.Stats) logscan.Stats {
	input.Examples = slices.Clone(input.Examples)
	input.AddSkipped(m.skipped)
	return input
}
