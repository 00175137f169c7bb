package merge

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

// MaxBaseline bounds the races in a baseline.
const MaxBaseline = 100_000

// A Baseline is the set of races that are already known.
type Baseline struct {
	races    map[schema.Fingerprint]*known // by their fingerprints as they were saved
	full     bool
	suspects int // records of them, of panics and of coverage, which do not make a log a baseline
}

type known struct {
	Gone
	current  schema.Fingerprint // what this release calls it
	closures closures
	forms    forms
	lines    lines
}

// NewBaseline returns a Baseline that knows only the fingerprints of its races.
func NewBaseline(fingerprints ...schema.Fingerprint) *Baseline {
	b := &Baseline{races: map[schema.Fingerprint]*known{}}
	for _, f := range fingerprints {
		b.note(f, nil)
	}
	return b
}

// LoadBaseline reads the races in a saved Report, a log or a folder of those. It also returns what was read.
func LoadBaseline(path string) (*Baseline, logscan.Stats, error) {
	b := NewBaseline()
	scanner := logscan.Scanner{Found: b.add, Saved: b.addSaved, SavedInFolders: true}
	err := scanner.ScanPath(path)
	switch stats := scanner.Stats; {
	case err != nil:
	case b.full:
		err = fmt.Errorf("%s has more than %d distinct races", path, MaxBaseline)
	case stats.Records == b.suspects && stats.Skipped() > 0:
		err = fmt.Errorf("%s: %s", stats.Examples[0].Position, stats.Examples[0].Reason)
	case stats.Records == b.suspects:
		err = fmt.Errorf("%s is neither the output of 'report -format json' nor a log with a race or a summary", path)
	}
	return b, scanner.Stats, err
}

// Fingerprints returns those under which a program may know the baseline's races. It leaves out
// their blanked forms, which the program would take to match other races between the same functions.
func (b *Baseline) Fingerprints() []schema.Fingerprint { return slices.Sorted(maps.Keys(b.index())) }

// index returns the races under each of their fingerprints. Several that the first release told apart may now be one.
func (b *Baseline) index() map[schema.Fingerprint][]*known {
	index := map[schema.Fingerprint][]*known{}
	for f, k := range b.races {
		if index[f] = append(index[f], k); k.current != f {
			index[k.current] = append(index[k.current], k)
		}
	}
	return index
}

// note returns the entry of a race, or nil if there is no room. It keeps no stacks.
func (b *Baseline) note(f schema.Fingerprint, accesses []schema.Access) *known {
	k := b.races[f]
	if k == nil {
		if b.full = b.full || len(b.races) == MaxBaseline; b.full {
			return nil
		}
		k = &known{Gone: Gone{Fingerprint: f}, current: f, forms: formsOf(f, nil)}
		b.races[f] = k
	}
	if len(accesses) == 2 {
		k.current, k.Title = f.Current(accesses), fmt.Sprintf("%.200s", schema.Title(accesses))
		k.forms = formsOf(f, accesses)
		k.lines.add(accesses)
		if site, ok := accesses[0].Site(); ok {
			k.Function = fmt.Sprintf("%.200s", site.Function)
		}
	}
	return k
}

func (b *Baseline) add(r schema.Record, _ logscan.Position) {
	switch r := r.(type) {
	case *schema.Race:
		if k := b.note(r.Fingerprint, r.Accesses); k != nil {
			k.closures.add(r.Build, r.Accesses)
		}
	case *schema.Summary:
		for _, c := range r.Counts {
			b.note(c.Fingerprint, nil)
		}
	case *schema.Suspect, *schema.Panic, *schema.Coverage:
		b.suspects++
	}
}

func (b *Baseline) addSaved(v *jsontree.Value) error {
	saved, err := decodeSaved(v)
	if err != nil {
		return err
	}
	for _, race := range saved.Races {
		if k := b.note(race.Fingerprint, race.Accesses); k != nil {
			k.closures.addSaved(race)
		}
	}
	return nil
}

// compare marks the races that are new, and returns the totals.
func (b *Baseline) compare(races []Race, linesOf func(*Race) lines) *Comparison {
	index, seen, c := b.index(), map[*known]bool{}, &Comparison{Gone: []Gone{}}
	found := make([]match, len(races))
	for i := range races {
		r := &races[i]
		found[i] = match{forms: formsOf(r.Fingerprint, r.Accesses), lines: linesOf(r)}
		for _, f := range append([]schema.Fingerprint{r.Fingerprint, r.Fingerprint.Current(r.Accesses)}, r.Former...) {
			found[i].entries = append(found[i].entries, index[f]...)
		}
	}
	b.matchBlank(found)
	for i := range races {
		r, matches := &races[i], found[i].entries
		places := map[string]bool{}
		for _, k := range matches {
			seen[k] = true
			for _, place := range k.closures.most {
				places[place] = true
			}
		}
		// Closures of one function share a fingerprint, so one more of them is a race that the baseline did not have.
		if r.New = r.Unidentified || len(matches) == 0 || len(places) > 0 && len(r.Closures) > len(places); r.New {
			c.New++
		} else {
			c.Known++
		}
	}
	for _, k := range b.races {
		if !seen[k] {
			c.Gone = append(c.Gone, k.Gone)
		}
	}
	slices.SortFunc(c.Gone, func(a, b Gone) int { return cmp.Compare(a.Fingerprint, b.Fingerprint) })
	c.NotSeen = len(c.Gone)
	return c
}
