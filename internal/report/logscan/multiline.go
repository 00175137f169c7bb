package logscan

import (
	"bytes"
	"strings"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/stamp"
)

// takeManyLines reads what raw starts, if that is a row of CSV or an object behind prefixes that goes on
// for more lines. It looks no further ahead than a long line.
func (p *pass) takeManyLines(in *jsontree.Input, raw []byte, at Position) bool {
	size := len(raw)
	if row := rowOfManyLines(in, raw); row != "" {
		p.readRow(row, at)
		in.Take(len(row))
		return true
	}
	object, length := prefixedObject(in, in.Rest()[:size]) // looking ahead may have moved it
	if length > 0 {
		p.read(line{object, origin{at: at}})
		in.Take(length)
	}
	return length > 0
}

// rowOfManyLines returns the row of CSV that raw starts, if one of its cells is indented JSON, a whole text report or a crash.
func rowOfManyLines(in *jsontree.Input, raw []byte) string {
	text := bytes.TrimRight(raw, "\r\n")
	if !bytes.HasSuffix(text, []byte(`"{`)) && !bytes.HasSuffix(text, []byte(`"`+reportEnd)) &&
		!bytes.HasSuffix(text, []byte(`"`+reportStart)) && !bytes.Contains(text, []byte(`"`+crashStart)) {
		return ""
	}
	quoted := false
	for i := 0; i < longLine && (i < len(in.Rest()) || in.More()); i++ {
		switch c := in.Rest()[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\n' && !quoted && i < len(raw):
			return ""
		case c == '\n' && !quoted:
			return string(in.Rest()[:i+1])
		}
	}
	return ""
}

// readRow takes several lines as one. If they were no row of CSV after all, it takes each.
func (p *pass) readRow(row string, at Position) {
	first, _, _ := strings.Cut(row, "\n")
	if _, n := unquote(strings.TrimRight(row[strings.LastIndexByte(first, '"'):], "\r\n"), '"'); n > 0 {
		p.read(line{strings.TrimRight(row, "\r\n"), origin{at: at}})
	} else {
		p.readLines(row, origin{at: at})
	}
}

// prefixedObject returns as one line the indented object that raw starts, if each of its lines has raw's prefix,
// and the length of those lines.
func prefixedObject(in *jsontree.Input, raw []byte) (object string, length int) {
	before, ok := bytes.CutSuffix(bytes.TrimSpace(raw), []byte("{"))
	if !ok || len(before) == 0 || len(before) > maxMargin {
		return "", 0
	}
	prefix := string(before)
	m, stream := marginOf(prefix, ""), stamp.Mask(prefix)
	joined := []string{prefix + "{"}
	length = len(raw)
	for depth := 1; length < longLine && depth < jsontree.MaxDepth; {
		end := bytes.IndexByte(in.Rest()[length:], '\n') + 1
		if end == 0 && len(in.Rest()) < longLine && in.More() {
			continue
		} else if end == 0 {
			end = len(in.Rest()) - length
		}
		body, around, ok := m.cut(strings.TrimSpace(string(in.Rest()[length : length+end])))
		if !ok || body == "" || stamp.Mask(around) != stream || depth == 1 && body[0] != '"' && body[0] != '}' {
			break
		}
		joined, length = append(joined, body), length+end
		if body[0] == '}' || body[0] == ']' {
			depth--
		}
		if last := body[len(body)-1]; last == '{' || last == '[' {
			depth++
		}
		if depth == 0 {
			return strings.Join(joined, ""), length
		}
	}
	return "", 0
}
