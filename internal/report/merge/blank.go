package merge

import (
	"cmp"
	"maps"
	"slices"

	"github.com/rpt/rpt/internal/report/schema"
)

// Earlier releases sometimes lost the expression of an access, and so gave its race a second, blank fingerprint.
// All races between the same two functions share a blank one. So it never links two full ones,
// and where it fits several, the source lines decide.

// forms are the fingerprints of one race; see [schema.Forms].
type forms struct{ own, blanked []schema.Fingerprint }

func formsOf(f schema.Fingerprint, accesses []schema.Access) forms {
	own, blanked := schema.Forms(accesses)
	if !slices.Contains(own, f) {
		own = append(own, f)
	}
	return forms{own, blanked}
}

// A formIndex finds races by their fingerprints.
type formIndex[R comparable] map[schema.Fingerprint][]R

func (x formIndex[R]) add(race R, fingerprints []schema.Fingerprint) {
	for _, f := range fingerprints {
		x[f] = append(x[f], race)
	}
}

func (x formIndex[R]) find(fingerprints []schema.Fingerprint) (races []R) {
	found := map[R]bool{}
	for _, f := range fingerprints {
		for _, race := range x[f] {
			if !found[race] {
				found[race], races = true, append(races, race)
			}
		}
	}
	return races
}

// narrowed returns the races that pass a test, or all of them if none does.
func narrowed[R any](races []R, test func(R) bool) []R {
	if !slices.ContainsFunc(races, test) {
		return races
	}
	return slices.DeleteFunc(slices.Clone(races), func(race R) bool { return !test(race) })
}

// foldBlank merges each group that lacks an expression into the one that has it, unless that is in doubt.
func (m *Merger) foldBlank() {
	all, fuller := map[*group]forms{}, formIndex[*group]{}
	for _, g := range m.groups {
		all[g] = formsOf(g.Fingerprint, g.Accesses)
		fuller.add(g, all[g].blanked)
	}
	// One that lacks a single expression goes first, or it would rival its own race for one that lacks both.
	for _, g := range slices.SortedFunc(maps.Keys(all), func(a, b *group) int {
		return cmp.Or(cmp.Compare(len(all[b].blanked), len(all[a].blanked)), cmp.Compare(a.Fingerprint, b.Fingerprint))
	}) {
		fits := slices.DeleteFunc(fuller.find(all[g].own), func(full *group) bool { return full == g || m.groups[full.Fingerprint] == nil })
		fits = narrowed(fits, func(full *group) bool { return g.lines.shared(full.lines) > 0 })
		if len(fits) == 1 && fits[0].explains(g) {
			blank := g.finish()
			blank.Former = nil // they would match a baseline's whatever the lines
			m.absorb(fits[0], blank)
			delete(m.groups, g.Fingerprint)
		}
	}
}

// explains reports whether g was seen on all of blank's lines, or else only in other builds, where they may have moved.
func (g *group) explains(blank *group) bool {
	if shared := blank.lines.shared(g.lines); shared > 0 || len(blank.lines) == 0 {
		return shared == len(blank.lines)
	}
	ours, theirs := g.Builds.Names, blank.Builds.Names
	return len(ours) > 0 && len(theirs) > 0 && !slices.ContainsFunc(ours, func(build string) bool { return slices.Contains(theirs, build) })
}

// A match is a race in the logs, with the baseline's entries for it.
type match struct {
	forms   forms
	lines   lines
	entries []*known
}

// matchBlank adds the entries that differ from a race only in that one of the two lacks expressions.
func (b *Baseline) matchBlank(races []match) {
	byOwn, byBlanked, unknown := formIndex[*known]{}, formIndex[*known]{}, formIndex[*match]{}
	for _, k := range b.races {
		byOwn.add(k, k.forms.own)
		byBlanked.add(k, k.forms.blanked)
	}
	for i := range races {
		r := &races[i]
		if len(r.entries) == 0 {
			r.entries = narrowed(byBlanked.find(r.forms.own), func(k *known) bool { return k.lines.shared(r.lines) > 0 })
		}
		if len(r.entries) == 0 {
			unknown.add(r, r.forms.blanked)
		}
	}
	for _, k := range b.races {
		fits := unknown.find(k.forms.own)
		if len(fits) == 0 || k.repeats(byBlanked.find(k.forms.own)) {
			continue
		}
		// An entry stands for no more races than it has pairs of lines. Of more, at least one is new, and nothing says which.
		if fits = narrowed(fits, func(r *match) bool { return r.lines.shared(k.lines) > 0 }); len(fits) <= max(len(k.lines), 1) {
			for _, r := range fits {
				r.entries = append(r.entries, k)
			}
		}
	}
	// A known race's blank entries are not gone.
	for i := range races {
		if r := &races[i]; len(r.entries) > 0 {
			r.entries = append(r.entries, byOwn.find(r.forms.blanked)...)
		}
	}
}

// repeats reports whether k is only a second name for entries that have more expressions.
func (k *known) repeats(fuller []*known) bool {
	var theirs lines
	for _, full := range fuller {
		if full.lines.shared(k.lines) > 0 {
			theirs.join(full.lines)
		}
	}
	return len(fuller) > 0 && k.lines.shared(theirs) == len(k.lines)
}
