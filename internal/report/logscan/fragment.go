package logscan

import (
	"io"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/schema"
)

// maxFragments bounds those that wait to be joined.
const maxFragments = 4096

// A fragment is a message that may be part of a record. Many log systems split long lines and mark nothing.
type fragment struct {
	line
	sure bool // it is ours, so it is a loss if it joins no others
}

func (p *pass) keepFragment(f fragment) {
	f.text = strings.Clone(f.text)
	p.fragments, p.fragmentBytes = append(p.fragments, f), p.fragmentBytes+len(f.text)
	if len(p.fragments) == maxFragments || p.fragmentBytes > MaxLine {
		p.joinFragments()
	}
}

// joinFragments reads each stream's fragments in the order that makes the most records of them.
func (p *pass) joinFragments() {
	fragments := p.fragments
	p.fragments, p.fragmentBytes = nil, 0
	for _, group := range groupBy(fragments, func(f fragment) string { return f.field + f.stream }) {
		var best joining
		for i, order := range orders(group, func(f fragment) *origin { return &f.origin }) {
			if j := tryJoining(order); i == 0 || len(j.records) > len(best.records) {
				best = j
			}
		}
		for i := range best.records {
			(&walk{pass: p}).record(&best.records[i], best.origins[i])
		}
		for _, at := range best.lost {
			p.skip(&p.Stats.CutOff, at, cutRecord)
		}
	}
}

// A joining is what one order of fragments gives.
type joining struct {
	records []jsontree.Value
	origins []origin
	lost    []Position
}

func tryJoining(fragments []fragment) (j joining) {
	for len(fragments) > 0 {
		first, used, joined := fragments[0], 1, false
		if brace := strings.Index(first.text, `{"`); brace >= 0 {
			r := &fragmentReader{text: first.text[brace:], next: fragments[1:]}
			v, err := (&jsontree.Parser{Input: jsontree.Stream(r)}).Parse()
			used = len(fragments) - len(r.next)
			if rec, _ := schema.FromTree(&v); err == nil && rec != nil && !hidesLoss(rec, fragments[:used]) {
				j.records, j.origins, joined = append(j.records, v), append(j.origins, first.origin), true
			} else {
				used = max(used-1, 1) // the one at fault may start another
			}
		}
		for _, f := range fragments[:used] {
			if !joined && f.sure {
				j.lost = append(j.lost, f.at)
				break
			}
		}
		fragments = fragments[used:]
	}
	return j
}

// hidesLoss reports whether rec is a suspect that was completed with a piece of another record.
func hidesLoss(rec schema.Record, pieces []fragment) bool {
	_, isSuspect := rec.(*schema.Suspect)
	return isSuspect && slices.ContainsFunc(pieces, func(f fragment) bool { return f.sure })
}

// A fragmentReader reads fragments as one text, and starts none before it must.
type fragmentReader struct {
	text string
	next []fragment
}

func (r *fragmentReader) Read(p []byte) (int, error) {
	if r.text == "" {
		if len(r.next) == 0 || strings.HasPrefix(r.next[0].text, `{"version"`) {
			return 0, io.EOF
		}
		r.text, r.next = r.next[0].text, r.next[1:]
	}
	n := copy(p, r.text)
	r.text = r.text[n:]
	return n, nil
}
