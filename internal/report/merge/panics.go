package merge

import (
	"cmp"
	"slices"
	"time"

	"github.com/rpt/rpt/internal/report/schema"
)

// The most panics that are told apart, and frames that are kept of each.
const maxPanics, maxPanicFrames = 1000, 64

// A Panic is all those that ended processes in one function. It proves no race, and has no part in a verdict.
type Panic struct {
	Count      uint64         `json:"count"`
	LastSeen   time.Time      `json:"last_seen,omitzero"`
	Expression string         `json:"expression"`
	Frames     []schema.Frame `json:"frames"` // of the latest
	Meanwhile  schema.Side    `json:"meanwhile,omitzero"`
}

// Site returns the frame to look at first.
func (p Panic) Site() schema.Frame {
	site, _ := schema.Access{Stack: p.Frames}.Site()
	return site
}

type panics []Panic

func (all *panics) add(p Panic) {
	p.LastSeen, p.Frames = savable(p.LastSeen), p.Frames[:min(len(p.Frames), maxPanicFrames)]
	i := slices.IndexFunc(*all, func(old Panic) bool { return old.Site().Function == p.Site().Function })
	switch {
	case i >= 0 && p.LastSeen.After((*all)[i].LastSeen):
		p.Count, p.Meanwhile = p.Count+(*all)[i].Count, cmp.Or(p.Meanwhile, (*all)[i].Meanwhile)
		(*all)[i] = p
	case i >= 0:
		(*all)[i].Count, (*all)[i].Meanwhile = (*all)[i].Count+p.Count, cmp.Or((*all)[i].Meanwhile, p.Meanwhile)
	case len(*all) < maxPanics:
		*all = append(*all, p)
	}
}

func (all panics) ranked() []Panic {
	return slices.SortedFunc(slices.Values(all), func(a, b Panic) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Site().Function, b.Site().Function))
	})
}
