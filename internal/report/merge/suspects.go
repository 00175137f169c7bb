package merge

import (
	"cmp"
	"slices"
	"time"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

const (
	// maxSuspectBytes bounds the suspects that are kept, which is some ten thousands.
	// It is apart from maxBytes, so that a suspect never takes the room of a race.
	maxSuspectBytes = 8 << 20
	suspectBytes    = 320
)

// A Suspect is everything known about one pair of places. It is no race, and has no part in a verdict.
type Suspect struct {
	Met      uint64        `json:"met"`
	Ordered  uint64        `json:"ordered"`
	LastSeen time.Time     `json:"last_seen,omitzero"`
	Sides    []schema.Side `json:"sides"` // from the latest record, whose lines are the likeliest to match the source
}

// Unexamined returns how many of r's suspects have never met inside one window.
func (r *Report) Unexamined() (n int) {
	for _, s := range r.Suspects {
		if s.Met == 0 {
			n++
		}
	}
	return n
}

// A sideKey leaves out the file and line, which change from build to build.
type sideKey struct {
	function, expression string
	write                bool
}

type suspects struct {
	pairs     map[[2]sideKey]*Suspect
	bytes     int
	truncated bool
	copies    recent[copies] // apart from the Merger's records, so that suspects push no race out of those
}

// copies counts identical records. One process can write several, for different fields on the same two
// lines, so they are only taken for repeats when another log has them.
type copies struct {
	log           uint64 // a hash of the name of the latest log to have one
	inLog, inMost int
}

func (m *Merger) addSuspect(s *schema.Suspect, at logscan.Position) {
	type contents struct {
		sides        [2]schema.Side
		met, ordered uint64
	}
	key := m.hash(s.Process, s.Time.UnixMilli(), contents{[2]schema.Side(s.Sides), s.Met, s.Ordered})
	c, _ := m.suspects.copies.get(key)
	if log := m.hash(at.File); c.log != log {
		c.log, c.inLog = log, 0
	}
	c.inLog++
	if c.inLog > c.inMost {
		c.inMost = c.inLog
		m.suspects.add(Suspect{Met: s.Met, Ordered: s.Ordered, LastSeen: s.Time, Sides: s.Sides})
	}
	m.suspects.copies.put(key, c)
}

// add takes a suspect that has two sides.
func (all *suspects) add(s Suspect) {
	s.Sides, s.LastSeen = slices.SortedFunc(slices.Values(s.Sides), compareSides), savable(s.LastSeen)
	var key [2]sideKey
	for i, side := range s.Sides {
		key[i] = sideKey{side.Function, side.Expression, side.Write}
	}
	kept := all.pairs[key]
	if kept == nil {
		all.insert(key, s)
		return
	}
	kept.Met += s.Met
	kept.Ordered += s.Ordered
	// At equal times the first lines win, so that the order of the logs does not matter.
	later := cmp.Or(s.LastSeen.Compare(kept.LastSeen), slices.CompareFunc(kept.Sides, s.Sides, compareSides)) > 0
	if later && all.reserve(s.size()-kept.size()) {
		for i, side := range s.Sides { // the names stay those that the key holds
			kept.Sides[i].File, kept.Sides[i].Line = side.File, side.Line
		}
		kept.LastSeen = s.LastSeen
	}
}

func (all *suspects) insert(key [2]sideKey, s Suspect) {
	if !all.reserve(s.size()) {
		all.truncated = true
		return
	}
	if all.pairs == nil {
		all.pairs = map[[2]sideKey]*Suspect{}
	}
	all.pairs[key] = &s
}

func (all *suspects) reserve(bytes int) bool {
	if all.bytes+bytes > maxSuspectBytes {
		return false
	}
	all.bytes += bytes
	return true
}

func (s *Suspect) size() int {
	bytes := suspectBytes
	for _, side := range s.Sides {
		bytes += len(side.Function) + len(side.Expression) + len(side.File)
	}
	return bytes
}

// compareSides puts a write first. It compares what a sideKey has before the rest, so a pair has one key.
func compareSides(a, b schema.Side) int {
	switch {
	case a.Write && !b.Write:
		return -1
	case b.Write && !a.Write:
		return 1
	}
	return cmp.Or(cmp.Compare(a.Function, b.Function), cmp.Compare(a.Expression, b.Expression), cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
}

// ranked returns the suspects, least examined first.
func (all *suspects) ranked() []Suspect {
	list := []Suspect{}
	for _, s := range all.pairs {
		list = append(list, Suspect{s.Met, s.Ordered, s.LastSeen, slices.Clone(s.Sides)})
	}
	slices.SortFunc(list, func(a, b Suspect) int {
		return cmp.Or(cmp.Compare(a.Met, b.Met), cmp.Compare(a.Ordered, b.Ordered), slices.CompareFunc(a.Sides, b.Sides, compareSides))
	})
	return list
}
