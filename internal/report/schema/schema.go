// Package schema holds what a process reports, as docs/report-format.md describes it, for readers of logs.
package schema

import (
	"cmp"
	"slices"
	"strings"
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

	Locks         []Lock            `json:"locks,omitzero"`           // nil from a text report, and from earlier releases
	LocksComplete bool              `json:"locks_complete,omitempty"` // it had no others
	Labels        map[string]string `json:"labels,omitempty"`
	// These two are only for what was read from text.
	Crash  string `json:"crash,omitempty"`  // the line with which Go's runtime ended the program here
	Unread bool   `json:"unread,omitempty"` // the log lacks some of Stack, or has it in a form that could not be read
}

// A Lock is a mutex that the goroutine of an access had.
type Lock struct {
	Name  string `json:"name"`
	Read  bool   `json:"read"`
	Frame        // where it was locked
}

// An Object is the memory of a race.
type Object struct {
	Field     string  `json:"field"`
	Allocated []Frame `json:"allocated,omitempty"`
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

// Title names what was accessed, or, where no expression is known, who accessed it.
func Title(accesses []Access) string {
	if crash := CrashOf(accesses); crash != "" {
		crash = strings.TrimPrefix(crash, "fatal error: ")
		if site, ok := accesses[0].Site(); ok {
			return crash + " in " + site.Function
		}
		return crash
	}
	var expressions, functions []string
	for _, a := range accesses {
		if a.Expression != "" {
			expressions = append(expressions, a.Expression)
		}
		if site, ok := a.Site(); ok {
			functions = append(functions, site.Function)
		}
	}
	if len(expressions) == 0 {
		expressions = functions
	}
	return strings.Join(slices.Compact(expressions), " and ")
}

// A Process says who wrote a record. A text report leaves most of it empty.
type Process struct {
	Host    string `json:"host"`
	PID     int    `json:"pid"`
	Program string `json:"program"`
	Build   string `json:"build"`
}

// A Release says what a process runs.
type Release struct {
	ModuleVersion string            `json:"module_version,omitempty"`
	Revision      string            `json:"revision,omitempty"`
	Tags          map[string]string `json:"tags,omitempty"`
}

// IsZero reports whether nothing is known of r.
func (r Release) IsZero() bool { return r.ModuleVersion == "" && r.Revision == "" && len(r.Tags) == 0 }

// A Layout is the form in which a race was written.
type Layout int

// The layouts. One process may write the same race as both JSON and Text.
const (
	JSON   Layout = iota // a JSON line of ours
	Text                 // a text report of ours
	GoText               // a text report of Go's own detector, or a crash
)

// A Race is a process's first sighting of one distinct race.
type Race struct {
	Process
	Release
	Object      Object      `json:"object"`
	Time        time.Time   `json:"time"` // zero if unknown
	Fingerprint Fingerprint `json:"fingerprint"`
	Former      Fingerprint `json:"former_fingerprint"` // that of the first release, if it differs
	Accesses    []Access    `json:"accesses"`           // the later access, then the earlier one
	Layout      Layout      `json:"-"`
	// Unidentified says that Fingerprint was computed from stacks that are incomplete, so other races may share it.
	Unidentified bool `json:"-"`
}

// A Summary covers the time since the process's previous summary.
type Summary struct {
	Process
	Release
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
	Unused        []string  `json:"unused_suppressions"`

	WindowsAimed *uint64   `json:"windows_aimed"` // nil from the first release
	Holds        uint64    `json:"holds"`
	HeldMillis   float64   `json:"held_ms"`
	Unmatched    []string  `json:"unmatched_focus"`
	Meetings     []Meeting `json:"meetings"`

	// These are totals since the process started.
	SitesRun           uint64 `json:"sites_run"`
	SitesWatched       uint64 `json:"sites_watched"`
	Suspects           uint64 `json:"suspects"`
	SuspectsUnexamined uint64 `json:"suspects_unexamined"`
}

// Bounded reports whether s's epsilon is a bound. That of the first release is none if windows were
// skipped or cut short, since its formula did not allow for that.
func (s *Summary) Bounded() bool {
	return s.Epsilon < 1 && (s.WindowsAimed != nil || !s.Dropped.Windows())
}

// A Meeting counts how two places of a focus met on the same memory inside a window.
type Meeting struct {
	Places  []string `json:"places"` // two lines of a focus file
	Raced   uint64   `json:"raced"`
	Ordered uint64   `json:"ordered"`
	Locked  uint64   `json:"locked"`
	Atomic  uint64   `json:"atomic"`
	Lock    string   `json:"lock,omitempty"` // one that both had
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

// Windows reports whether any window was skipped or cut short.
func (d Dropped) Windows() bool {
	return d.WindowsSkippedBudget|d.WindowsCutBudget|d.WindowsCutBuffer|d.WindowsCutMemory != 0
}

// A Coverage names functions of the user's module that have newly run.
type Coverage struct {
	Process
	Release
	Time      time.Time `json:"time"`
	Watched   []string  `json:"watched"`   // inside a window
	Unwatched []string  `json:"unwatched"` // so far only outside
}

// A Suspect is two places that have touched the same memory with no lock in common. It is no race.
type Suspect struct {
	Process
	Time time.Time `json:"time"`
	// These two count since the pair's last record.
	Met     uint64 `json:"met"`     // inside one window
	Ordered uint64 `json:"ordered"` // those of them that synchronisation ordered
	Sides   []Side `json:"sides"`   // two, in no order
}

// A Side is one of a suspect's places.
type Side struct {
	Write      bool   `json:"write"`
	Expression string `json:"expression"`
	Frame
}

// A Record is a *Race, a *Summary, a *Coverage, a *Suspect or a *Panic.
type Record interface {
	// Fill sets the host and time, if a log system has moved the record's own into its envelope.
	Fill(host string, t time.Time)
}

// Fill implements Record.
func (r *Race) Fill(host string, t time.Time) {
	r.Host, r.Time = cmp.Or(r.Host, host), cmp.Or(r.Time, t)
}

// Fill implements Record.
func (s *Summary) Fill(host string, t time.Time) {
	s.Host, s.Time = cmp.Or(s.Host, host), cmp.Or(s.Time, t)
}

// Fill implements Record.
func (c *Coverage) Fill(host string, t time.Time) {
	c.Host, c.Time = cmp.Or(c.Host, host), cmp.Or(c.Time, t)
}

// Fill implements Record.
func (s *Suspect) Fill(host string, t time.Time) {
	s.Host, s.Time = cmp.Or(s.Host, host), cmp.Or(s.Time, t)
}
