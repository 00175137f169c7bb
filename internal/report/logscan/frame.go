package logscan

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/rpt/rpt/internal/report/jsontree"
)

const (
	// JSON that starts a line longer than this is parsed as it is read.
	longLine = 1 << 20
	// Input with a line this long is no log, and may have no end.
	endlessLine = 1 << 30
)

// frame reads a log as lines, except where a JSON value goes on past the end of one.
func (p *pass) frame(name string, in *jsontree.Input) {
	lastLine := 0
	for p.err == nil && (len(in.Rest()) > 0 || in.More()) {
		at := Position{name, in.Line}
		raw, whole := nextLine(in, longLine)
		if whole && p.takeManyLines(in, raw, at) {
			continue
		}
		raw = in.Rest()[:len(raw)] // which may have moved
		if start := documentStart(raw, whole); start >= 0 {
			p.readRaw(raw[:start], at)
			in.Take(start)
			p.readDocument(in, at)
			lastLine = in.Line - 1
			continue
		}
		if lastLine = in.Line; !whole {
			raw, whole = nextLine(in, MaxLine)
		}
		if whole {
			p.readRaw(raw, at)
			in.Take(len(raw))
		} else {
			p.tooLong(at)
			p.dropLine(in, at)
		}
	}
	p.Stats.Lines += max(lastLine, in.Line-1, min(in.Line, p.Stats.Records, 1))
	switch at := (Position{name, in.Line}); {
	case errors.Is(in.Err, io.ErrUnexpectedEOF): // as when a log is copied while it is being compressed
		p.skip(&p.Stats.CutOff, at, "the compressed file is cut off")
	case in.Err != nil && !errors.Is(in.Err, io.EOF):
		p.fail(at, in.Err)
	}
}

// nextLine returns the next line with its newline, without taking it. Of one longer than limit it returns a part.
func nextLine(in *jsontree.Input, limit int) (raw []byte, whole bool) {
	for searched := 0; ; {
		rest := in.Rest()
		if i := bytes.IndexByte(rest[searched:], '\n'); i >= 0 {
			return rest[:searched+i+1], searched+i <= limit
		}
		if searched = len(rest); searched > limit || !in.More() {
			return in.Rest(), searched <= limit
		}
	}
}

func (p *pass) dropLine(in *jsontree.Input, at Position) {
	for dropped := 0; dropped < endlessLine; {
		raw, whole := nextLine(in, longLine)
		if in.Take(len(raw)); whole || bytes.HasSuffix(raw, []byte("\n")) {
			return
		}
		dropped += len(raw)
	}
	p.fail(at, fmt.Errorf("the line is longer than %d GiB: this is not a log", endlessLine>>30))
}

// documentStart returns where in a line there starts a JSON value that goes on past it, or -1.
func documentStart(raw []byte, whole bool) int {
	text := bytes.TrimSpace(raw)
	if len(text) == 0 {
		return -1
	}
	last := text[len(text)-1]
	if whole && bytes.IndexByte([]byte("{[,:"), last) < 0 {
		return -1
	}
	if text[0] == '{' || text[0] == '[' {
		_, err := (&jsontree.Parser{Input: jsontree.Bytes(text[:min(len(text), 4<<10)])}).Parse()
		if errors.Is(err, jsontree.ErrUnfinished) || !whole && err != nil && startsJSON(string(text[:min(len(text), 64)])) {
			return bytes.IndexByte(raw, text[0])
		}
	}
	if whole && last == '{' && !holds(text, allMarks) { // after a logger's prefix
		return bytes.LastIndexByte(raw, last)
	}
	return -1
}

// readDocument takes one JSON value. If that is broken, it leaves the input at the fault.
func (p *pass) readDocument(in *jsontree.Input, at Position) {
	strays, skipped := p.strays, p.Stats.Skipped()
	w := walk{pass: p, ownLines: true}
	v, err := (&jsontree.Parser{Input: in, Spill: w.spill(origin{at: at})}).Parse()
	w.entry(&v, origin{at: at})
	switch {
	case errors.Is(err, jsontree.ErrDepth), errors.Is(err, jsontree.ErrSize):
		p.skip(&p.Stats.TooLong, Position{at.File, in.Line}, err.Error())
		p.dropLine(in, at)
	case w.broken != nil:
		p.skip(&p.Stats.CutOff, *w.broken, fmt.Sprintf("the record or saved report is cut off, or line %d is not valid JSON", in.Line))
	case p.strays > strays && p.Stats.Skipped() == skipped:
		p.skip(&p.Stats.Malformed, w.stray, reshaped)
	}
}

// readRaw takes one line of the log. Most are of no interest, and decoding them would take most of the time.
func (p *pass) readRaw(raw []byte, at Position) {
	if len(p.splits) == 0 && !holds(raw, allMarks) && !p.mayBePiece(raw) {
		return
	}
	p.readLines(string(raw), origin{at: at})
}
