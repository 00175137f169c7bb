package logscan

import (
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/report/stamp"
)

const (
	// Lines that may belong to text reports wait to be put in order. Those of one report must lie within half as many.
	maxTextLines = 32 << 10
	maxTextLine  = 64 << 10
	maxMargins   = 16 // shapes among them
)

// A textLine is a line that may belong to a text report.
type textLine struct {
	line
	done bool // its report has been passed on
}

// A part is a textLine that has a role in the layout of a report.
type part struct {
	origin
	index  int // of the line among those that wait
	kind   lineKind
	body   string
	margin int    // which of them fits
	key    string // all that names its stream
	bare   bool   // nothing was around it
	used   bool
}

func (p *pass) keepText(l line) {
	if len(l.text) > maxTextLine {
		if textSign.MatchString(l.text) {
			p.skip(&p.Stats.TooLong, l.at, "a text report is part of a longer line; export it with its line ends")
		}
		return
	}
	l.text = strings.Clone(l.text)
	p.texts, p.textBytes = append(p.texts, textLine{line: l}), p.textBytes+l.size()
	if len(p.texts) == maxTextLines || p.textBytes > 2*MaxLine {
		p.assemble(len(p.texts) / 2)
	}
}

func (l *line) size() int { return len(l.text) + len(l.field) + len(l.stream) }

// assemble passes on the reports that have a line among the first n that wait, and drops those n.
func (p *pass) assemble(n int) {
	var sure []int // lines that are surely of a report
	fields := map[string]bool{}
	for i := range p.texts {
		if l := &p.texts[i]; containsAny(l.text, reportStart, crashStart, " at 0x", "Fingerprint: ") && textSign.MatchString(l.text) {
			sure, fields[l.field] = append(sure, i), true
		}
	}
	var indexes []int
	for i := range p.texts {
		if fields[p.texts[i].field] {
			indexes = append(indexes, i)
		}
	}
	for _, group := range groupBy(indexes, func(i int) string { return p.texts[i].field }) {
		p.assembleReports(p.assembleCrashes(p.partsOf(group), n), n)
	}
	for _, i := range sure {
		if l := &p.texts[i]; i < n && !l.done {
			l.done = p.bareCrash(l)
		}
	}
	p.countLost(sure, n)
	p.texts = slices.DeleteFunc(slices.Delete(p.texts, 0, n), func(l textLine) bool { return l.done })
	p.textBytes = 0
	for i := range p.texts {
		p.textBytes += p.texts[i].size()
	}
}

// countLost counts each first line that is in no report. The other lines count once, if none of those explains them.
func (p *pass) countLost(sure []int, n int) {
	lost := slices.DeleteFunc(sure, func(i int) bool { return i >= n || p.texts[i].done })
	firsts := slices.DeleteFunc(slices.Clone(lost), func(i int) bool { return !strings.Contains(p.texts[i].text, reportStart) })
	for _, i := range firsts {
		p.skip(&p.Stats.CutOff, p.texts[i].at, "the text report is cut off, lacks one of its accesses, or has its lines out of order")
	}
	if len(lost) > 0 && len(firsts) == 0 {
		p.skip(&p.Stats.CutOff, p.texts[lost[0]].at, "this line is of a text report whose start is missing")
	}
}

// partsOf learns the margins of some lines from the first lines of reports and crashes, and cuts them off.
func (p *pass) partsOf(indexes []int) (parts []*part) {
	var margins []margin
	learn := func(m margin) {
		if !slices.Contains(margins, m) && len(margins) < maxMargins {
			margins = append(margins, m)
		}
	}
	known := map[string]bool{} // the streams that have begun a report
	for _, i := range indexes {
		l := &p.texts[i]
		first := opening(l.text)
		if first != reportStart {
			learn(margin{}) // its traceback may lack the first line's
		}
		if before, after, ok := strings.Cut(l.text, first); ok {
			known[l.stream+stamp.Mask(strings.TrimSpace(before+after))] = true
			learn(marginOf(before, after))
		}
	}
	for _, i := range indexes {
		l := &p.texts[i]
		var best *part
		var bestAround string
		for j, m := range margins {
			body, around, ok := m.cut(l.text)
			if kind := kindOf(body); ok && kind != otherLine {
				// The widest margin wins, since the empty one fits every line.
				key := l.stream + stamp.Mask(around)
				if best == nil || known[key] && !known[best.key] || known[key] == known[best.key] && len(body) < len(best.body) {
					best, bestAround = &part{origin: l.origin, index: i, kind: kind, body: body, margin: j, key: key, bare: around == ""}, around
				}
			}
		}
		if best != nil {
			best.addMargin(bestAround)
			parts = append(parts, best)
		}
	}
	return parts
}

func byStream(x *part) string { return x.key }
func byMargin(x *part) string { return string(rune(x.margin)) }

// assembleReports finds the reports among parts. What names a stream may include something that changes with each line,
// such as an id. So the lines that are left are tried without it, and then with stray lines forgiven.
// Only after all that is a report taken to lack its last line.
func (p *pass) assembleReports(parts []*part, n int) {
	for _, unended := range []bool{false, true} {
		for _, a := range []attempt{
			{byStream, unended, func(l *layout) bool { return l.faults == 0 }},
			{byMargin, unended, func(l *layout) bool { return l.faults == 0 && l.sameMemory() }},
			{byStream, unended, func(*layout) bool { return true }},
		} {
			for _, group := range groupBy(parts, a.key) {
				if slices.ContainsFunc(group, func(x *part) bool { return x.kind == startLine }) {
					p.parseStream(likeliest(group), a, n)
				}
			}
			parts = slices.DeleteFunc(parts, func(x *part) bool { return x.used })
		}
	}
}

// An attempt is one way to read parts as reports.
type attempt struct {
	key     func(*part) string
	unended bool // a report may lack its last line
	accept  func(*layout) bool
}

// likeliest returns one stream's parts in the order in which the most of them follow the layout.
func likeliest(parts []*part) (best []*part) {
	most := -1
	for _, order := range orders(parts, func(x *part) *origin { return &x.origin }) {
		fitting := 0
		for i := 1; i < len(order); i++ {
			if order[i].kind.follows(order[i-1].kind) {
				fitting++
			}
		}
		if fitting > most {
			best, most = order, fitting
		}
	}
	return best
}

func (p *pass) parseStream(parts []*part, a attempt, n int) {
	for i, x := range parts {
		if x.kind != startLine {
			continue
		}
		l, lines, ended := &layout{previous: startLine}, []*part{x}, false
		for _, next := range parts[i+1:] {
			if ended || next.kind == startLine || a.unended && next.kind == goroutineLine {
				break
			} else if next.kind < crashLine {
				lines, ended = append(lines, next), l.add(next.kind, next.body)
			}
		}
		if (ended || a.unended) && l.complete() && a.accept(l) && p.claim(lines, n) {
			p.found(l.finish(), x.origin)
		}
	}
}

// claim marks the lines of one report, and reports whether it is due. One among the latest lines waits, as more of its lines may come.
func (p *pass) claim(lines []*part, n int) (due bool) {
	due = slices.ContainsFunc(lines, func(x *part) bool { return x.index < n })
	for _, x := range lines {
		x.used, p.texts[x.index].done = true, due
	}
	return due
}
