// Package logscan finds our records, text reports and Go's map crashes in logs, wherever they are nested or quoted.
// It knows no log system by name, and holds only a bounded part of a log in memory.
//
// A log passes through these stages, a file each:
//
//	files.go      paths and folders to files
//	decode.go     compressed, UTF-16 or UTF-32 bytes to UTF-8
//	frame.go      bytes to lines, and to JSON values that span lines; multiline.go finds other things that do
//	line.go       a line to the JSON, the quoted strings and the plain text in it
//	envelope.go   JSON to records, and to strings, which are lines again; fields.go reads what is said about them
//	split.go      the marked pieces of a line to that line
//	fragment.go   the unmarked pieces of a record to that record
//	text.go       plain text to the lines of each stream, with margin.go, kind.go and order.go
//	layout.go     those lines to reports; crash.go reads the crashes among them, and stack.go the stacks of both
//
// Lines without any of our words (marks.go) are passed over. Whatever is left over
// and looks like ours (signs.go) is counted as skipped.
package logscan

import (
	"cmp"
	"fmt"
	"io"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/schema"
	"github.com/rpt/rpt/internal/report/stamp"
)

const (
	// MaxLine is the size in bytes of the longest line that is read, unless the line is a JSON array or holds one.
	MaxLine = jsontree.MaxString
	// maxQuoting bounds how often a text can be quoted inside another.
	maxQuoting = 8
	// maxExamples bounds the skipped lines that Stats names.
	maxExamples = 10
)

// A Position is a line of a log, counted after decompression.
type Position struct {
	File string `json:"file"`
	Line int    `json:"line"`
}

func (p Position) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// A Skip is a piece of input that could not be used.
type Skip struct {
	Position
	Reason string `json:"reason"`
}

// Stats says what was read and what was skipped.
type Stats struct {
	Files     int    `json:"files"`
	Lines     int    `json:"lines"`
	Records   int    `json:"records"`
	CutOff    int    `json:"cut_off"`
	TooLong   int    `json:"too_long"`
	Malformed int    `json:"malformed"`
	Examples  []Skip `json:"skipped_examples,omitempty"` // the first few of those three kinds

	SavedPassedOver int `json:"saved_reports_passed_over,omitempty"` // in folders
}

// Skipped returns how many lines and reports could not be used.
func (s Stats) Skipped() int { return s.CutOff + s.TooLong + s.Malformed }

// AddSkipped adds what another reading had to skip.
func (s *Stats) AddSkipped(other Stats) {
	s.CutOff, s.TooLong, s.Malformed = s.CutOff+other.CutOff, s.TooLong+other.TooLong, s.Malformed+other.Malformed
	s.Examples = append(s.Examples, other.Examples[:min(len(other.Examples), maxExamples-len(s.Examples))]...)
}

// A Scanner reads logs and passes on their records.
type Scanner struct {
	// Found receives each record, with the line where it starts. Text reports may come late.
	Found func(schema.Record, Position)
	// Saved, if set, receives each saved report. An error ends the scan.
	Saved func(*jsontree.Value) error
	// SavedInFolders also passes on those in folders, where they usually repeat the logs beside them.
	SavedInFolders bool
	Stats          Stats

	visited   map[string]bool // real paths, so that a file named twice is read once
	folders   int             // that the present file was found in
	sawRace   bool
	announced *Position // of the first line that says that there was a race
}

// A line is one line of text, with what the envelopes around it said.
type line struct {
	text string
	origin
}

// An origin says where a line comes from.
type origin struct {
	at       Position
	field    string // the keys that lead to it; empty for a line of the log itself
	stream   string // keeps apart outputs that share a log
	host     string
	stamp    stamp.Stamp
	sequence int64 // orders lines of one time
	quoting  int
}

// A pass holds the state of reading one log.
type pass struct {
	*Scanner
	err       error // ends the scan
	newlines  bool  // the log's messages end in newlines, so one without is a piece
	strays    int   // JSON objects that look like parts of records
	splits    []*split
	fragments []fragment
	texts     []textLine

	splitBytes, fragmentBytes, textBytes int
}

// Scan reads one log, which may be compressed, to its end.
func (s *Scanner) Scan(name string, r io.Reader) error {
	text, err := decode(r)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	s.Stats.Files++
	p := pass{Scanner: s}
	p.frame(name, jsontree.Stream(text))
	for len(p.splits) > 0 {
		p.closeSplit(0)
	}
	p.joinFragments()
	p.assemble(len(p.texts))
	return p.err
}

// Finish returns the statistics, once all logs have been read.
func (s *Scanner) Finish() Stats {
	if s.announced != nil && !s.sawRace && s.Stats.Skipped() == 0 {
		s.skip(&s.Stats.CutOff, *s.announced, "a race was found, but its report is not in the input")
	}
	return s.Stats
}

func (p *pass) fail(at Position, err error) { p.err = cmp.Or(p.err, fmt.Errorf("%s: %w", at, err)) }

func (s *Scanner) found(r schema.Record, from origin) {
	switch r := r.(type) {
	case *schema.Race:
		s.sawRace = true
	case *schema.Summary:
		s.sawRace = s.sawRace || len(r.Counts) > 0
	}
	r.Fill(from.host, from.stamp.Time)
	s.Stats.Records++
	s.Found(r, from.at)
}

func (s *Scanner) tooLong(at Position) {
	s.skip(&s.Stats.TooLong, at, fmt.Sprintf("the line is longer than %d MiB", MaxLine>>20))
}

func (s *Scanner) skip(counter *int, at Position, reason string) {
	*counter++
	if len(s.Stats.Examples) < maxExamples {
		s.Stats.Examples = append(s.Stats.Examples, Skip{at, fmt.Sprintf("%.200s", reason)})
	}
}
