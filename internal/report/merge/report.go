package merge

import (
	"time"

	"github.com/rpt/rpt/internal/report/logscan"
	"github.com/rpt/rpt/internal/report/schema"
)

// The version and type of a Report's JSON form. Adding a field does not change the version.
const (
	Version    = 1
	reportType = "report"
)

// A Report is the result of merging logs. Its JSON form is the output of "report -format json".
type Report struct {
	Version  int           `json:"version"`
	Type     string        `json:"type"`
	Races    []Race        `json:"races"` // most often seen first
	Unlisted Unlisted      `json:"unlisted,omitzero"`
	Baseline *Comparison   `json:"baseline,omitempty"`
	Sampling Sampling      `json:"sampling"`
	Coverage *Coverage     `json:"coverage,omitempty"`
	Input    logscan.Stats `json:"input"`

	Suspects          []Suspect `json:"suspects"`                     // least examined first
	SuspectsTruncated bool      `json:"suspects_truncated,omitempty"` // there was no room for more

	Panics   []Panic          `json:"panics,omitempty"`   // most often seen first
	Meetings []schema.Meeting `json:"meetings,omitempty"` // of the places of a focus
	Verified []Verification   `json:"verified,omitzero"`
	By       *Breakdown       `json:"by,omitempty"`
}

// A Race is everything known about one fingerprint.
type Race struct {
	Fingerprint schema.Fingerprint   `json:"fingerprint"`
	Former      []schema.Fingerprint `json:"former_fingerprints,omitempty"` // that the first release gave it
	New         bool                 `json:"new"`                           // not in the baseline, or there is no baseline
	Count       uint64               `json:"count"`
	FirstSeen   time.Time            `json:"first_seen,omitzero"`
	LastSeen    time.Time            `json:"last_seen,omitzero"`
	Hosts       Names                `json:"hosts"`
	Builds      Names                `json:"builds"`
	Programs    Names                `json:"programs"`
	Closures    []string             `json:"closures,omitempty"` // a place in each that takes part, in the build that has most
	// Unidentified says that some sighting got its fingerprint from incomplete stacks. No baseline knows such a race.
	Unidentified bool `json:"unidentified,omitempty"`
	// Accesses come from the latest record, whose lines are the likeliest to match the source.
	// There are none for a race that only summaries name.
	Accesses []schema.Access  `json:"accesses"`
	Origin   logscan.Position `json:"origin"` // of that record, or of the first such summary
	Object   schema.Object    `json:"object,omitzero"`
	Release  schema.Release   `json:"release,omitzero"`

	By []Rate `json:"by,omitempty"` // for each value in the report's
}

// Names is a set of which only the first MaxNames members are kept.
type Names struct {
	Count int      `json:"count"`
	Names []string `json:"names"`
}

// Unlisted counts the records and summary entries of races for which there was no room.
type Unlisted struct {
	Sightings int `json:"sightings"`
	New       int `json:"new"` // those of them that the baseline lacks
}

// A Comparison counts races by whether the baseline has them.
type Comparison struct {
	New     int    `json:"new"`
	Known   int    `json:"known"`
	NotSeen int    `json:"not_seen"` // only in the baseline; sampling may have missed them
	Gone    []Gone `json:"gone"`     // those
}

// A Gone is a race that only the baseline has.
type Gone struct {
	Fingerprint schema.Fingerprint `json:"fingerprint"`
	Title       string             `json:"title,omitempty"`
	Function    string             `json:"function,omitempty"`
}

// Failed reports whether the logs show a race that the baseline, if there is one, lacks.
func (r *Report) Failed() bool {
	if r.Baseline != nil {
		return r.Baseline.New > 0 || r.Unlisted.New > 0
	}
	dropped := r.Sampling.Dropped
	return len(r.Races) > 0 || r.Unlisted.New > 0 || dropped.ReportsTableFull > 0 || dropped.ReportsRateLimited > 0
}

// Inconclusive reports whether the only races that could fail r are in input that had to be skipped.
func (r *Report) Inconclusive() bool { return !r.Failed() && r.Input.Skipped() > 0 }
