package logscan

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"
)

const (
	reportStart = "WARNING: DATA RACE"
	reportEnd   = "=================="
	// A report that has not ended after this many lines of the log never will.
	maxReportLines = 10_000
)

// CI runners and docker compose colour the lines that they pass on.
var colorCode = regexp.MustCompile(`\x1b\[[0-9;]*m`)

// An openReport is a text report whose last line is still to come. Several can be open at once where a
// log mixes the lines of processes.
type openReport struct {
	layout
	at     Position
	stream string
	prefix prefix
}

// readText gives a line to the report that it belongs to, if any.
func (p *pass) readText(l line) {
	for len(p.reports) > 0 && l.at.Line-p.reports[0].at.Line > maxReportLines {
		p.abandon(0)
	}
	text := l.text
	if bytes.IndexByte(text, '\x1b') >= 0 {
		text = colorCode.ReplaceAll(text, nil)
	}
	text = bytes.TrimSpace(text)
	if before, ok := bytes.CutSuffix(text, []byte(reportStart)); ok {
		p.open(l, string(before))
		return
	}
	owner, body := -1, ""
	for i, r := range p.reports {
		if r.stream != l.stream {
			continue
		}
		// The longest prefix wins: the empty one matches every line.
		if rest, ok := r.prefix.cut(string(text)); ok && (owner < 0 || len(rest) < len(body)) {
			owner, body = i, rest
		}
	}
	if owner < 0 {
		return
	}
	r := p.reports[owner]
	switch {
	case body != reportEnd:
		if r.add(body); r.size > MaxLine {
			p.reports = slices.Delete(p.reports, owner, owner+1)
			p.skip(&p.Stats.TooLong, r.at, "the text report is longer than the limit for a line")
		}
	case r.complete():
		p.reports = slices.Delete(p.reports, owner, owner+1)
		p.found(r.finish(), r.at)
	default:
		p.abandon(owner)
	}
}

func (p *pass) open(l line, before string) {
	r := &openReport{at: l.at, stream: l.stream, prefix: newPrefix(before)}
	r.race.Host = cmp.Or(l.host, strings.Clone(hostIn(before)))
	if r.race.Time = l.time; l.time.IsZero() {
		r.race.Time = timeIn(before)
	}
	same := slices.IndexFunc(p.reports, func(o *openReport) bool {
		return o.stream == r.stream && slices.Equal(o.prefix, r.prefix)
	})
	if same >= 0 {
		p.abandon(same)
	} else if len(p.reports) == maxStreams {
		p.abandon(0)
	}
	p.reports = append(p.reports, r)
}

func (p *pass) abandon(i int) {
	p.skip(&p.Stats.CutOff, p.reports[i].at, "the text report is cut off, or lacks one of its accesses")
	p.reports = slices.Delete(p.reports, i, i+1)
}
