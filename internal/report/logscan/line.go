package logscan

import (
	"bytes"
	"errors"
	"fmt"
	"html"
	"regexp"
	"strings"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/stamp"
)

// CI runners and docker compose colour the lines that they pass on.
var colorCode = regexp.MustCompile(`\x1b\[[0-9;]*[mK]`)

// readLines takes a text of any number of lines, which may end in a lone carriage return.
func (p *pass) readLines(text string, from origin) {
	if from.quoting > maxQuoting {
		p.skip(&p.Stats.TooLong, from.at, fmt.Sprintf("the text is quoted more than %d deep", maxQuoting))
		return
	}
	if first, _, many := strings.Cut(strings.ReplaceAll(text[:min(len(text), 16)], "\r", "\n"), "\n"); many && (first == "{" || first == "[") {
		p.read(line{text, from}) // indented JSON
		return
	}
	for text := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if piece, more, ok := openCRI(line{text, from}); ok {
			p.join(piece, more)
		} else if holds(text, allMarks) || len(p.splits) > 0 || from.quoting == 0 {
			p.read(line{text, from})
		}
	}
}

// read takes one whole line.
func (p *pass) read(l line) {
	if strings.Contains(l.text, "\x1b") {
		l.text = colorCode.ReplaceAllString(l.text, "")
	}
	// Joined files have marks inside, a truncated one has a hole of zeros, and a web page gives no-break spaces.
	l.text = strings.ReplaceAll(strings.Trim(l.text, byteOrderMark+"\x00"), "\u00a0", " ")
	records, strays, skipped := p.Stats.Records, p.strays, p.Stats.Skipped()
	d := dissection{pass: p, line: l}
	if err := d.dissect(); err != nil {
		p.skip(&p.Stats.TooLong, l.at, err.Error())
		return
	}
	plain := strings.TrimSpace(d.plain.String())
	d.readInner(plain)
	if text, ok := withoutEscapes(plain); ok {
		l.quoting++
		p.readLines(text, l.origin)
		return
	}
	if p.announced == nil && strings.Contains(plain, " race") && announcement.MatchString(plain) {
		p.announced = &l.at
	}
	if holds(plain, textMarks) {
		p.keepText(line{plain, l.origin})
	}
	lone := p.Stats.Records == records
	shown := showsRecord(plain, lone)
	switch stray := p.strays > strays && p.Stats.Skipped() == skipped; {
	case lone && l.field != "" && plain != "" && (shown || stray || containsAny(l.text, `"function":`, "]}", `"type":"suspect"`)):
		p.keepFragment(fragment{l, shown || stray})
	case shown:
		p.skip(&p.Stats.CutOff, l.at, cutRecord)
	case stray:
		p.skip(&p.Stats.Malformed, l.at, reshaped)
	}
	p.strays = strays
}

const cutRecord = "the record is cut off, or is not valid JSON"

// withoutEscapes decodes a line that shows ours in an encoding that no quotes announced.
func withoutEscapes(text string) (string, bool) {
	_, next, _ := strings.Cut(text, opening(text))
	switch {
	case containsAny(text, `\"type\":`, `\\"type\\`), strings.HasPrefix(next, `\n`), strings.HasPrefix(next, `\r`):
		return jsontree.Unescape(text), true
	case strings.Contains(text, `""type"":`):
		return strings.ReplaceAll(text, `""`, `"`), true
	case containsAny(text, "&quot;type&", "&#34;type&"), strings.HasPrefix(next, "&#"):
		return html.UnescapeString(text), true
	case strings.HasPrefix(next, "#012"): // syslog
		return strings.ReplaceAll(text, "#012", "\n"), true
	}
	return "", false
}

// A dissection takes a line apart.
type dissection struct {
	*pass
	line
	plain  strings.Builder // the line without the two below, and with other strings unquoted
	values []jsontree.Value
	quoted []string // strings that hold JSON or several lines
}

func (d *dissection) dissect() error {
	var data []byte
	for i := 0; ; {
		n := strings.IndexAny(d.text[i:], `{["`)
		if n < 0 || strings.Contains(d.text[i:i+n], "Accessed: ") { // an expression has quotes and braces of its own
			d.plain.WriteString(d.text[i:])
			return nil
		}
		d.plain.WriteString(d.text[i : i+n])
		if i += n; d.text[i] == '"' {
			n = d.takeQuoted(i)
		} else if n = 0; startsJSON(d.text[i:]) {
			if data == nil {
				data = []byte(d.text)
			}
			var err error
			if n, err = d.takeJSON(data[i:]); err != nil {
				return err
			}
		}
		if n == 0 {
			d.plain.WriteByte(d.text[i])
		}
		i += max(n, 1)
	}
}

// startsJSON reports whether text starts like an object with members, or an array of more than numbers.
func startsJSON(text string) bool {
	rest := strings.TrimLeft(text[1:min(len(text), 64)], " \t\r\n")
	return rest != "" && (rest[0] == '"' || text[0] == '[' && (rest[0] == '{' || rest[0] == '['))
}

// takeJSON parses the value that data starts with, and returns how many bytes that took.
func (d *dissection) takeJSON(data []byte) (int, error) {
	parser := jsontree.Parser{Input: jsontree.Bytes(data), Spill: (&walk{pass: d.pass}).spill(d.origin)}
	v, err := parser.Parse()
	n := len(data) - len(parser.Rest())
	switch {
	case errors.Is(err, jsontree.ErrDepth), errors.Is(err, jsontree.ErrSize):
		return 0, err
	case err != nil && v.Kind == jsontree.Array && len(v.Items) > 0 && v.Items[len(v.Items)-1].Kind == jsontree.Object && !v.Items[len(v.Items)-1].Broken:
		// Only the array is broken, as in <![CDATA[{…}, so nothing is lost.
	case err != nil:
		n = max(n-parser.Unsure, 1)
		// A record that was appended to a cut suspect parses as a part of it, and would look cut too.
		if next := bytes.Index(data[1:n], []byte(`{"version":`)); next >= 0 && v.Get("type").Text == "suspect" {
			return 1 + next, nil
		}
		d.plain.Write(data[:n])
	case n < len(data) && len(data[:n]) < 512 && !holds(data[:n], allMarks) && data[n] == ' ': // labels before a line
		d.plain.Write(data[:n])
		return n, nil
	}
	// A line of very many values is read as it goes, without what the rest of it says about them.
	if d.values = append(d.values, v); len(d.values) > 64 {
		d.readInner("")
	}
	return n, nil
}

// takeQuoted unquotes the field of CSV or logfmt that starts at i, if one does, and returns its length.
func (d *dissection) takeQuoted(i int) int {
	before := byte(',')
	if i > 0 {
		before = d.text[i-1]
	}
	var text string
	var n int
	if strings.IndexByte(",;\t|", before) >= 0 {
		text, n = unquote(d.text[i:], '"')
	}
	if n == 0 && strings.IndexByte(",;\t|= ", before) >= 0 {
		text, n = unquote(d.text[i:], '\\')
	}
	whole := strings.HasPrefix(text, `{"`) && holds(text, allMarks)
	piece := holds(text, recordMarks) && containsAny(text, `"`, "]}") && !strings.Contains(text, "Accessed: ")
	if whole || piece || strings.Contains(text, "\n") {
		d.quoted = append(d.quoted, text)
	} else {
		d.plain.WriteString(text)
	}
	return n
}

// unquote returns the quoted field that text starts with, and its length, or 0. In it, escape comes before a quote.
func unquote(text string, escape byte) (field string, length int) {
	for i := 1; i < len(text); i++ {
		last := i+1 == len(text)
		switch {
		case text[i] == escape && !last && (escape == '\\' || text[i+1] == '"'):
			i++
		case text[i] != '"':
		case !last && strings.IndexByte(",;\t| ", text[i+1]) < 0:
			return "", 0
		case escape == '\\':
			return jsontree.Unescape(text[1:i]), i + 1
		case text[i-1] == '\\' && !last && strings.Count(text[:i], `"`) == 1: // the quote was escaped the other way
			return "", 0
		default:
			return strings.ReplaceAll(text[1:i], `""`, `"`), i + 1
		}
	}
	return "", 0
}

// readInner reads what was nested in the line. The text around that gives its stream and time.
func (d *dissection) readInner(around string) {
	if len(d.values)+len(d.quoted) == 0 {
		return
	}
	from := d.origin
	if around = strings.Trim(around, " ,[]"); len(around) <= maxMargin {
		from.addMargin(around)
		from.stream += stamp.Mask(around)
	}
	for i := range d.values {
		(&walk{pass: d.pass}).entry(&d.values[i], from)
	}
	from.field, from.quoting = from.field+`/"`, from.quoting+1
	for _, text := range d.quoted {
		d.readLines(text, from)
	}
	d.values, d.quoted = nil, nil
}
