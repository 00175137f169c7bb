// Package merge groups the records of many processes by fingerprint and ranks the races.
package merge

import (
	"cmp"
	"hash/maphash"
	"slices"
	"time"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

const (
	// MaxNames bounds the hosts, builds and programs that are named for each race.
	MaxNames = 100
	// maxBytes bounds what is kept about races, by the estimates below.
	maxBytes   = 32 << 20
	groupBytes = 1024
	frameBytes = 64
	nameBytes  = 32
)

// A Merger collects records in bounded memory.
type Merger struct {
	baseline  *Baseline
	known     map[schema.Fingerprint][]*known
	groups    map[schema.Fingerprint]*group
	room      int // bytes left of maxBytes
	unlisted  Unlisted
	sampling  Sampling
	functions functions
	suspects  suspects
	meetings  meetings
	panics    panics
	skipped   logscan.Stats // by saved reports

	seed    maphash.Seed
	records recent[struct{}] // so that overlapping copies of a log count once
	members recent[struct{}] // of every set that is counted but not kept whole
	ledgers recent[ledger]   // by process and fingerprint
}

// A group is a Race in the making.
type group struct {
	Race
	sampleTime time.Time // of the record that gave Accesses
	sampleJSON bool
	closures   closures
	lines      lines

	// A process prints a race as text and may write it as JSON too, to the same log or another. The text
	// names no process, so only the text reports beyond the number of JSON reporters count.
	texts, jsonRecords, jsonProcesses uint64
	textHosts                         Names // as the log names them; used if no JSON record does
}

// New returns a Merger that compares races with baseline, which may be nil.
func New(baseline *Baseline) *Merger {
	m := &Merger{baseline: baseline, groups: map[schema.Fingerprint]*group{}, room: maxBytes, seed: maphash.MakeSeed()}
	if baseline != nil {
		m.known = baseline.index()
	}
	return m
}

// Add takes one record, found at the given place.
func (m *Merger) Add(r schema.Record, at logscan.Position) {
	switch r := r.(type) {
	case *schema.Race:
		m.addRace(r, at)
	case *schema.Summary:
		m.addSummary(r, at)
	case *schema.Coverage:
		m.functions.add(r.Watched, r.Unwatched)
	case *schema.Suspect:
		m.addSuspect(r, at)
	case *schema.Panic:
		if m.firstCopy(r.Process, r.Time, r.Goroutine) {
			m.panics.add(Panic{Count: 1, Expression: r.Expression, Frames: r.Frames, Meanwhile: r.Meanwhile, LastSeen: r.Time})
		}
	}
}

func (m *Merger) addRace(r *schema.Race, at logscan.Position) {
	if r.Layout == schema.JSON && !m.firstCopy(r.Process, r.Time, [2]schema.Fingerprint{r.Fingerprint, r.Former}) {
		return
	}
	g := m.group(r.Fingerprint, at)
	if g == nil {
		if r.Unidentified && m.known[r.Fingerprint] != nil { // else group has counted it
			m.unlisted.New++
		}
		return
	}
	g.Unidentified = g.Unidentified || r.Unidentified
	g.addFormer(r.Former)
	g.lines.add(r.Accesses)
	g.seenAt(r.Time)
	m.offerSample(g, r, at)
	switch layout := r.Layout; {
	case layout == schema.JSON:
		g.jsonRecords++
		g.closures.add(r.Build, r.Accesses)
		m.count(g, r.Process, func(l *ledger) uint64 { return l.addRecord(r.Time, r.Former) })
	case layout == schema.Text, schema.CrashOf(r.Accesses) != "": // a crash may have its record too
		g.texts++
		m.name(&g.textHosts, r.Host)
	default:
		g.Count++
		m.name(&g.Hosts, r.Host)
	}
}

func (m *Merger) addSummary(s *schema.Summary, at logscan.Position) {
	type contents struct {
		final           bool
		events, sampled uint64
	}
	if !m.firstCopy(s.Process, s.Time, contents{s.Final, s.Events, s.SampledEvents}) {
		return
	}
	m.sampling.add(samplingOf(s))
	m.meetings.add(s.Meetings)
	for _, c := range s.Counts {
		if c.Count == 0 {
			continue
		}
		if g := m.group(c.Fingerprint, at); g != nil {
			g.seenAt(s.Time)
			m.count(g, s.Process, func(l *ledger) uint64 { return l.addSummary(s.Time, c.Count) })
		}
	}
}

// hash reduces up to three comparable values to a key.
func (m *Merger) hash(parts ...any) uint64 {
	var key [3]any
	copy(key[:], parts)
	return maphash.Comparable(m.seed, key)
}

// firstCopy notes a JSON record and its process, and reports whether the record is new.
func (m *Merger) firstCopy(p schema.Process, t time.Time, contents any) bool {
	if m.members.put(m.hash(p), struct{}{}) {
		m.sampling.Processes++
	}
	return m.records.put(m.hash(p, t.UnixMilli(), contents), struct{}{})
}

// group returns the group of a fingerprint, or nil if there is no room for another.
func (m *Merger) group(f schema.Fingerprint, at logscan.Position) *group {
	if g := m.groups[f]; g != nil {
		return g
	}
	if !m.reserve(groupBytes) {
		m.unlisted.Sightings++
		if m.known[f] == nil {
			m.unlisted.New++
		}
		return nil
	}
	g := &group{Race: Race{Fingerprint: f, New: true, Origin: at}}
	m.groups[f] = g
	return g
}

func (m *Merger) reserve(bytes int) bool {
	if bytes > m.room {
		return false
	}
	m.room -= bytes
	return true
}

// count adds to g the occurrences that enter finds to be new in p's ledger.
func (m *Merger) count(g *group, p schema.Process, enter func(*ledger) uint64) {
	key := m.hash(p, g.Fingerprint)
	l, _ := m.ledgers.get(key)
	g.Count += enter(&l)
	if m.ledgers.put(key, l) {
		g.jsonProcesses++
		m.name(&g.Hosts, p.Host)
		m.name(&g.Builds, p.Build)
		m.name(&g.Programs, p.Program)
	}
}

func (m *Merger) name(set *Names, name string) {
	if name == "" || slices.Contains(set.Names, name) || !m.members.put(m.hash(set, name), struct{}{}) {
		return
	}
	set.Count++
	if len(set.Names) < MaxNames && m.reserve(nameBytes+len(name)) {
		set.Names = append(set.Names, name)
	}
}

// offerSample keeps r's accesses if they are better: JSON, which marks its frames, over text, and then later.
func (m *Merger) offerSample(g *group, r *schema.Race, at logscan.Position) {
	isJSON := r.Layout == schema.JSON
	better := g.Accesses == nil || isJSON && !g.sampleJSON || isJSON == g.sampleJSON && r.Time.After(g.sampleTime)
	if better && m.reserve(sizeOf(r.Accesses, r.Object, r.Release)-sizeOf(g.Accesses, g.Object, g.Release)) {
		g.Accesses, g.Origin, g.sampleTime, g.sampleJSON = r.Accesses, at, r.Time, isJSON
		g.Object, g.Release = r.Object, r.Release
	}
}

func sizeOf(accesses []schema.Access, o schema.Object, r schema.Release) (bytes int) {
	bytes = len(o.Field) + sizeOfFrames(o.Allocated...) + len(r.ModuleVersion) + len(r.Revision) + sizeOfPairs(r.Tags)
	for _, a := range accesses {
		bytes += len(a.Kind) + len(a.Expression) + sizeOfFrames(a.Stack...) + sizeOfFrames(a.Created...) + sizeOfPairs(a.Labels)
		for _, l := range a.Locks {
			bytes += len(l.Name) + sizeOfFrames(l.Frame)
		}
	}
	return bytes
}

func sizeOfFrames(frames ...schema.Frame) (bytes int) {
	for _, f := range frames {
		bytes += frameBytes + len(f.Function) + len(f.File)
	}
	return bytes
}

func sizeOfPairs(pairs map[string]string) (bytes int) {
	for key, value := range pairs {
		bytes += 2*nameBytes + len(key) + len(value)
	}
	return bytes
}

func (g *group) addFormer(f schema.Fingerprint) {
	if i, found := slices.BinarySearch(g.Former, f); f != 0 && !found && len(g.Former) < MaxNames {
		g.Former = slices.Insert(g.Former, i, f)
	}
}

// savable returns t in UTC, or zero if JSON has no form for it.
func savable(t time.Time) time.Time {
	if t = t.UTC(); t.Year() < 1 || t.Year() > 9999 {
		return time.Time{}
	}
	return t
}

func (g *group) seenAt(t time.Time) {
	if t = savable(t); t.IsZero() {
		return
	}
	if g.FirstSeen.IsZero() || t.Before(g.FirstSeen) {
		g.FirstSeen = t
	}
	if t.After(g.LastSeen) {
		g.LastSeen = t
	}
}

// Report ranks the races so far. input says what was read to find them.
func (m *Merger) Report(input logscan.Stats) *Report {
	m.foldFormer()
	m.foldBlank()
	r := &Report{
		Version: Version, Type: reportType, Races: []Race{}, Unlisted: m.unlisted,
		Sampling: m.sampling, Coverage: m.functions.coverage(), Input: m.withSkipped(input),
		Suspects: m.suspects.ranked(), SuspectsTruncated: m.suspects.truncated,
		Meetings: m.meetings.sorted(), Panics: m.panics.ranked(),
	}
	r.Sampling.Unused = append([]string{}, r.Sampling.Unused...)
	for _, g := range m.groups {
		r.Races = append(r.Races, g.finish())
	}
	slices.SortFunc(r.Races, func(a, b Race) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(b.Hosts.Count, a.Hosts.Count), cmp.Compare(a.Fingerprint, b.Fingerprint))
	})
	if m.baseline != nil {
		r.Baseline = m.baseline.compare(r.Races, func(r *Race) lines { return m.groups[r.Fingerprint].lines })
	}
	return r
}

func (g *group) finish() Race {
	r := g.Race
	if len(g.closures.most) > 1 {
		r.Closures = g.closures.most
	}
	r.Count += g.texts - min(g.texts, max(g.jsonRecords, g.jsonProcesses))
	if r.Hosts.Count == 0 {
		r.Hosts = g.textHosts
	}
	// Lists are copied to empty ones, not nil, so that JSON readers never meet null.
	for _, set := range []*Names{&r.Hosts, &r.Builds, &r.Programs} {
		set.Names = append([]string{}, set.Names...)
		slices.Sort(set.Names)
	}
	r.Accesses = append([]schema.Access{}, r.Accesses...)
	for i := range r.Accesses {
		for _, stack := range []*[]schema.Frame{&r.Accesses[i].Stack, &r.Accesses[i].Created} {
			if *stack == nil {
				*stack = []schema.Frame{}
			}
		}
	}
	return r
}
