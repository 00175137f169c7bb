// Package schema holds what a process reports, as docs/report-format.md describes it, for readers of logs.
package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// Version is the version of JSON Lines that Decode reads.
const Version = 1

// A Frame is one call on a stack.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
	Std      bool   `json:"std,omitempty"`
}

// A Kind says whether an access reads or writes.
type Kind string

// The kinds of access.
const (
	Read  Kind = "read"
	Write Kind = "write"
)

// MainGoroutine is the id of the goroutine that runs main.main.
const MainGoroutine = 1

// An Access is one side of a race.
type Access struct {
	Kind       Kind    `json:"kind"`
	Atomic     bool    `json:"atomic"`
	Expression string  `json:"expression"`
	Goroutine  uint64  `json:"goroutine"`
	Stack      []Frame `json:"stack"`
	Created    []Frame `json:"created"`
}

// Site returns the frame to look at first: the innermost one outside the standard library, or else the
// innermost of all. It reports false for an empty stack.
func (a Access) Site() (Frame, bool) {
	for _, f := range a.Stack {
		if !f.Std {
			return f, true
		}
	}
	if len(a.Stack) == 0 {
		return Frame{}, false
	}
	return a.Stack[0], true
}

// A Process says who wrote a record. A text report leaves most of it empty.
type Process struct {
	Host    string `json:"host"`
	PID     int    `json:"pid"`
	Program string `json:"program"`
	Build   string `json:"build"`
}

// A Layout is the form in which a race was written.
type Layout int

// The layouts. One process may write the same race as both JSON and Text.
const (
	JSON   Layout = iota // a JSON line of ours
	Text                 // a text report of ours
	GoText               // a text report of Go's own detector
)

// A Race is a process's first sighting of one distinct race.
type Race struct {
	Process
	Time        time.Time   `json:"time"` // zero if unknown
	Fingerprint Fingerprint `json:"fingerprint"`
	Former      Fingerprint `json:"former_fingerprint"` // that of the first release, if it differs
	Accesses    []Access    `json:"accesses"`           // the later access, then the earlier one
	Layout      Layout      `json:"-"`
}

// A Summary covers the time since the process's previous summary.
type Summary struct {
	Process
	Time          time.Time `json:"time"`
	Final         bool      `json:"final"`
	Mode          string    `json:"mode"`
	Events        uint64    `json:"events"`
	SampledEvents uint64    `json:"sampled_events"`
	Windows       uint64    `json:"windows"`
	Delta         float64   `json:"delta"`
	Epsilon       float64   `json:"epsilon"`
	Counts        []Count   `json:"counts"`
	Suppressed    uint64    `json:"suppressed"`
	Dropped       Dropped   `json:"dropped"`
}

// A Count says how often a race was seen, the sighting in its Race record included.
type Count struct {
	Fingerprint Fingerprint `json:"fingerprint"`
	Count       uint64      `json:"count"`
}

// Dropped counts what the detector left out, by cause.
type Dropped struct {
	WindowsSkippedBudget uint64 `json:"windows_skipped_budget"`
	WindowsCutBudget     uint64 `json:"windows_cut_budget"`
	WindowsCutBuffer     uint64 `json:"windows_cut_buffer"`
	WindowsCutMemory     uint64 `json:"windows_cut_memory"`
	ReportsTableFull     uint64 `json:"reports_table_full"`
	ReportsRateLimited   uint64 `json:"reports_rate_limited"`
	WritesFailed         uint64 `json:"writes_failed"`
}

// A Record is a *Race or a *Summary.
type Record interface{ record() }

func (*Race) record()    {}
func (*Summary) record() {}

// ErrVersion marks a record of ours in a version that Decode does not read.
var ErrVersion = errors.New("unknown record version")

// Decode reads one JSON object. It returns nil and no error for an unknown type, and for the objects of
// other programs, which may well have a version and a type of their own.
func Decode(object []byte) (Record, error) {
	var head struct {
		Version     json.RawMessage `json:"version"`
		Type        json.RawMessage `json:"type"`
		Fingerprint json.RawMessage `json:"fingerprint"`
		Sampled     json.RawMessage `json:"sampled_events"`
	}
	if err := json.Unmarshal(object, &head); err != nil {
		return nil, err
	}
	var rec Record
	switch {
	case head.Version == nil:
		return nil, nil
	case string(head.Type) == `"race"` && head.Fingerprint != nil:
		rec = new(Race)
	case string(head.Type) == `"summary"` && head.Sampled != nil:
		rec = new(Summary)
	default:
		return nil, nil
	}
	var version float64
	if err := json.Unmarshal(head.Version, &version); err != nil {
		return nil, errors.New("the version is not a number")
	}
	if version != Version {
		return nil, fmt.Errorf("%w %v: this rptinstrument reads version %d; use a newer one", ErrVersion, version, Version)
	}
	if err := json.Unmarshal(object, rec); err != nil {
		return nil, err
	}
	if race, ok := rec.(*Race); ok && len(race.Accesses) != 2 {
		return nil, fmt.Errorf("a race has 2 accesses, not %d", len(race.Accesses))
	}
	return rec, nil
}
