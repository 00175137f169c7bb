package logscan

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/stamp"
)

const (
	// maxSplits bounds the lines that are in pieces at one time.
	maxSplits = 256
	// Docker splits at 16 KiB, and escapes can only make that longer.
	dockerPiece = 16<<10 - 4
)

// A split is a line whose last piece is still to come.
type split struct {
	origin
	text    []byte
	latest  int64 // the order of its last piece
	tooLong bool  // the text has been dropped
}

// criStart is how a line of a Kubernetes node's log starts, perhaps after its file's name. P says that more follows, and F not.
var criStart = regexp.MustCompile(`^([^"{]*?)(\d{4}-\d\d-\d\dT\S+) (stdout|stderr) ([PF])(?::\S*)?(?: |$)`)

func openCRI(l line) (piece line, more, ok bool) {
	head := l.text[:min(len(l.text), 512)]
	if !containsAny(head, " stdout ", " stderr ") {
		return l, false, false
	}
	m := criStart.FindStringSubmatch(head)
	if m == nil {
		return l, false, false
	}
	l.text, l.stamp, l.field, l.quoting = l.text[len(m[0]):], stamp.Parse(m[2]), l.field+"/cri", l.quoting+1
	l.stream += stamp.Mask(m[1]) + m[3]
	return l, m[4] == "P", true
}

// mayBePiece reports whether a line of the log may hold the start of a longer one, or shows how its lines end.
func (p *pass) mayBePiece(raw []byte) bool {
	has := func(word string) bool { return bytes.Contains(raw, []byte(word)) }
	if has(`log":"`) || has(`log": "`) || has(`Output":`) {
		if p.newlines != has(`\n"`) || len(raw) > dockerPiece || !p.newlines && has(`Action"`) {
			return true
		}
	}
	return holds(raw, pieceMarks)
}

// lacksNewline reports whether a message is a piece, in a log whose whole lines end in a newline, as Docker's do.
func (p *pass) lacksNewline(v *jsontree.Value, e *entry) bool {
	switch {
	case v.Key != "log" && !e.output:
		return false
	case strings.HasSuffix(v.Text, "\n"):
		p.newlines = p.newlines || strings.Count(v.Text, "\n") == 1
		return false
	}
	return e.output || p.newlines && e.stream != "" || len(v.Text) >= dockerPiece && len(v.Text) <= dockerPiece+8
}

// join puts the pieces of each stream's lines together again.
func (p *pass) join(piece line, more bool) {
	find := func() int {
		return slices.IndexFunc(p.splits, func(s *split) bool { return s.stream == piece.stream && s.field == piece.field })
	}
	if i := find(); i >= 0 && piece.stamp.Order < p.splits[i].latest {
		p.closeSplit(i) // the newest is first, so these pieces are left to be sorted as fragments
	}
	for more && (len(p.splits) >= maxSplits || p.splitBytes > 2*MaxLine) && find() < 0 {
		p.closeSplit(0)
	}
	i := find()
	if i < 0 && !more {
		p.readLines(piece.text, piece.origin)
		return
	} else if i < 0 {
		i, p.splits = len(p.splits), append(p.splits, &split{origin: piece.origin})
	}
	s := p.splits[i]
	switch s.latest = piece.stamp.Order; {
	case s.tooLong:
	case len(s.text)+len(piece.text) > MaxLine+len("\n") || p.splitBytes > 4*MaxLine:
		p.splitBytes -= len(s.text)
		s.text, s.tooLong = nil, true
		p.tooLong(s.at)
	default:
		s.text = append(s.text, piece.text...)
		p.splitBytes += len(piece.text)
	}
	if !more {
		p.closeSplit(i)
	}
}

func (p *pass) closeSplit(i int) {
	s := p.splits[i]
	p.splits, p.splitBytes = slices.Delete(p.splits, i, i+1), p.splitBytes-len(s.text)
	p.readLines(string(s.text), s.origin)
}
