// Package logscan finds race and summary records in logs, holding only a bounded part of a log in memory.
//
// A log passes through these stages, a file each:
//
//	files.go     paths and folders to files
//	decode.go    compressed or UTF-16 bytes to UTF-8
//	scanner.go   bytes to lines
//	envelope.go  the wrappers of Docker, CRI, journald and go test to the lines that the program wrote
//	jsonline.go  those lines to JSON records
//	text.go      those lines to text reports, with prefix.go and layout.go
package logscan

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rpt/rpt/internal/report/schema"
)

const (
	// MaxLine is the size in bytes of the longest line that is read.
	MaxLine = 1 << 20
	// maxStreams bounds the split lines, and the text reports, that are open at one time.
	maxStreams = 32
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
}

// Skipped returns how many lines and reports could not be used.
func (s Stats) Skipped() int { return s.CutOff + s.TooLong + s.Malformed }

// A Scanner reads logs and passes on their records.
type Scanner struct {
	// Found receives each record, with the line where it starts.
	Found func(schema.Record, Position)
	Stats Stats

	visited map[string]bool // real paths, so that a file named twice is read once
}

// A line is one line of the program's output, with what its envelope said about it.
type line struct {
	text   []byte
	at     Position
	stream string // keeps apart outputs that share a log
	host   string
	time   time.Time
}

// A pass holds the state of reading one log.
type pass struct {
	*Scanner
	splits  []*split
	reports []*openReport
}

// Scan reads one log, which may be compressed, to its end.
func (s *Scanner) Scan(name string, r io.Reader) error {
	text, err := Decode(r)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	s.Stats.Files++
	p := pass{Scanner: s}
	lines := bufio.NewReaderSize(text, MaxLine+len("\n"))
	for at := (Position{name, 1}); ; at.Line++ {
		raw, readErr := lines.ReadSlice('\n')
		if len(raw) > 0 {
			s.Stats.Lines++
		}
		if errors.Is(readErr, bufio.ErrBufferFull) {
			s.tooLong(at)
			for errors.Is(readErr, bufio.ErrBufferFull) {
				_, readErr = lines.ReadSlice('\n')
			}
		} else if err := p.unwrap(raw, at); err != nil {
			return err
		}
		switch {
		case readErr == nil:
		case errors.Is(readErr, io.EOF):
			return p.finish()
		case errors.Is(readErr, io.ErrUnexpectedEOF): // as when a log is copied while it is being compressed
			s.skip(&s.Stats.CutOff, at, "the compressed file is cut off")
			return p.finish()
		default:
			return fmt.Errorf("%s: %w", at, readErr)
		}
	}
}

// read takes one whole line of the program's output.
func (p *pass) read(l line) error {
	p.readText(l)
	return p.readJSON(l)
}

func (p *pass) finish() error {
	for len(p.splits) > 0 {
		if err := p.closeSplit(0); err != nil {
			return err
		}
	}
	for len(p.reports) > 0 {
		p.abandon(0)
	}
	return nil
}

func (s *Scanner) found(r schema.Record, at Position) {
	s.Stats.Records++
	s.Found(r, at)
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
