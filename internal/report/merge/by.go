package merge

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

// MaxValues bounds the values of a tag that are told apart.
const MaxValues = 32

// These stand for the records that lack the tag, and for those whose value there was no room for.
const noValue, otherValues = "(none)", "(others)"

// A Splitter merges the JSON records of each value of a tag apart.
type Splitter struct {
	tag     string
	mergers map[string]*Merger
}

// By returns a Splitter for a tag. If a record has no such tag, version, revision, build, host and program name its own fields.
func By(tag string) *Splitter { return &Splitter{tag, map[string]*Merger{}} }

// Add takes one record.
func (s *Splitter) Add(record schema.Record, at logscan.Position) {
	var p schema.Process
	var release schema.Release
	switch r := record.(type) {
	case *schema.Race:
		if p, release = r.Process, r.Release; r.Layout != schema.JSON {
			return // it names no process, and has no summary
		}
	case *schema.Summary:
		p, release = r.Process, r.Release
	case *schema.Coverage:
		p, release = r.Process, r.Release
	default:
		return
	}
	own := map[string]string{"version": release.ModuleVersion, "revision": release.Revision, "build": p.Build, "host": p.Host, "program": p.Program}
	value := cmp.Or(release.Tags[s.tag], own[s.tag], noValue)
	if s.mergers[value] == nil && len(s.mergers) >= MaxValues {
		value = otherValues
	}
	if s.mergers[value] == nil {
		s.mergers[value] = New(nil)
	}
	s.mergers[value].Add(record, at)
}

// A Breakdown lists the values of a tag.
type Breakdown struct {
	Tag    string  `json:"tag"`
	Values []Value `json:"values"`
}

// A Value says how much was watched under one.
type Value struct {
	Value         string `json:"value"`
	Processes     int    `json:"processes"`
	Events        uint64 `json:"events"`
	SampledEvents uint64 `json:"sampled_events"`
}

// A State says what one value's logs show of a race.
type State string

// The states.
const (
	Seen       State = "seen"
	NotSeen    State = "not seen"    // though both of its functions ran inside windows
	NotSampled State = "not sampled" // nothing shows that they did
)

// A Rate says how often a race was seen under one value.
type Rate struct {
	Value     string  `json:"value"`
	State     State   `json:"state"`
	Count     uint64  `json:"count"`
	Processes int     `json:"processes"` // that saw it
	Share     float64 `json:"share"`     // of that value's processes
}

// Finish adds the rates to the report of the same records.
func (s *Splitter) Finish(r *Report) error {
	values := slices.SortedFunc(maps.Keys(s.mergers), compareVersions)
	if len(values) == 0 || slices.Equal(values, []string{noValue}) {
		return fmt.Errorf("no JSON record has the tag %s; give it with RPT=tags=%[1]s=VALUE", s.tag)
	}
	r.By = &Breakdown{Tag: s.tag}
	for _, value := range values {
		m := s.mergers[value]
		part := m.Report(logscan.Stats{})
		r.By.Values = append(r.By.Values, Value{value, part.Sampling.Processes, part.Sampling.Events, part.Sampling.SampledEvents})
		for i := range r.Races {
			race, rate := &r.Races[i], Rate{Value: value, State: NotSampled}
			for _, f := range append([]schema.Fingerprint{race.Fingerprint}, race.Former...) {
				if g := m.groups[f]; g != nil {
					rate.State, rate.Count, rate.Processes = Seen, rate.Count+g.Count, max(rate.Processes, int(g.jsonProcesses))
				}
			}
			if rate.State != Seen && wasWatched(*race, r, part) {
				rate.State = NotSeen
			}
			rate.Share = float64(rate.Processes) / float64(max(part.Sampling.Processes, 1))
			race.By = append(race.By, rate)
		}
	}
	return nil
}

// wasWatched reports whether part shows that both sides of a race ran inside windows. Coverage names only the
// user's own functions, so a side goes by the innermost of its frames that the whole report has.
func wasWatched(race Race, whole, part *Report) bool {
	var lines []string
	for _, p := range placesOf(race) {
		lines = append(lines, p.String())
	}
	if slices.ContainsFunc(part.Meetings, func(m schema.Meeting) bool { return covers(m.Places, lines) }) {
		return true
	}
	if whole.Coverage == nil || part.Coverage == nil || len(race.Accesses) == 0 {
		return false
	}
	has := func(list []string, f schema.Frame) bool {
		_, found := slices.BinarySearch(list, f.Function)
		return found
	}
	for _, a := range race.Accesses {
		i := slices.IndexFunc(a.Stack, func(f schema.Frame) bool { return has(whole.Coverage.Watched, f) || has(whole.Coverage.Unwatched, f) })
		if len(a.Stack) > 0 && (i < 0 || !has(part.Coverage.Watched, a.Stack[i])) {
			return false
		}
	}
	return true
}

// compareVersions puts 1.9 before 1.10.
func compareVersions(a, b string) int {
	key := func(text string) (padded string) {
		for text != "" {
			n := 0
			for n < len(text) && '0' <= text[n] && text[n] <= '9' {
				n++
			}
			if n > 0 {
				padded, text = padded+fmt.Sprintf("%20s", text[:n]), text[n:]
			} else {
				padded, text = padded+text[:1], text[1:]
			}
		}
		return padded
	}
	return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a, b))
}
