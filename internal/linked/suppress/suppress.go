// Package suppress reads suppression files in ThreadSanitizer's format.
//
// It is linked into Go's runtime, and so imports nothing.
package suppress

// An Entry hides races whose stacks have a function or file that matches its pattern.
type Entry struct {
	Text    string // the whole line
	Pattern string
	TopOnly bool // only the innermost frame of each access counts
	Used    bool
}

// A Problem is a line that is not an entry.
type Problem struct {
	Line int
	Text string
}

// Parse returns the entries in a file, and the lines that it had to skip.
func Parse(data []byte) (entries []Entry, problems []Problem) {
	text := decode(data)
	for number := 1; text != ""; number++ {
		var line string
		line, text = cutLine(text)
		if line = trim(stripComment(line)); line == "" {
			continue
		}
		colon := 0
		for colon < len(line)-1 && line[colon] != ':' {
			colon++
		}
		kind, pattern := lower(trim(line[:colon])), trim(line[colon+1:])
		switch {
		case pattern != "" && (kind == "race" || kind == "race_top"):
			entries = append(entries, Entry{Text: line, Pattern: pattern, TopOnly: kind == "race_top"})
		case kind == "thread", kind == "mutex", kind == "signal", kind == "deadlock", kind == "called_from_lib":
			// ThreadSanitizer's other reports do not occur here.
		default:
			problems = append(problems, Problem{number, line})
		}
	}
	return entries, problems
}

// Matches reports whether e's pattern occurs in name. In a pattern, * is any text,
// and ^ and $ tie it to the start and the end.
func (e *Entry) Matches(name string) bool {
	pattern, floating := e.Pattern, true
	if pattern[0] == '^' {
		pattern, floating = pattern[1:], false
	}
	// On a mismatch, the latest * takes one more byte.
	p, n, retryP, retryN := 0, 0, 0, 0
	for {
		switch {
		case p == len(pattern), pattern[p:] == "$" && n == len(name):
			return true
		case pattern[p] == '*':
			p++
			floating, retryP, retryN = true, p, n
		case n < len(name) && pattern[p] == name[n]:
			p, n = p+1, n+1
		case floating && retryN < len(name):
			retryN++
			p, n = retryP, retryN
		default:
			return false
		}
	}
}

// decode returns the text of a file in UTF-8 or UTF-16, without its byte-order mark.
func decode(data []byte) string {
	if len(data) < 2 {
		return string(data)
	}
	little, big := data[0] == 0xff && data[1] == 0xfe || data[1] == 0, data[0] == 0xfe && data[1] == 0xff || data[0] == 0
	if !little && !big {
		return string(data)
	}
	var runes []rune
	for ; len(data) >= 2; data = data[2:] {
		r := rune(data[0])<<8 | rune(data[1])
		if little {
			r = rune(data[1])<<8 | rune(data[0])
		}
		if last := len(runes) - 1; r>>10 == 0xdc00>>10 && last >= 0 && runes[last]>>10 == 0xd800>>10 {
			runes[last] = 0x10000 + runes[last]&0x3ff<<10 + r&0x3ff
		} else {
			runes = append(runes, r)
		}
	}
	return string(runes)
}

func cutLine(text string) (line, rest string) {
	for i := range len(text) {
		switch {
		case text[i] == '\r' && i+1 < len(text) && text[i+1] == '\n':
			return text[:i], text[i+2:]
		case text[i] == '\r', text[i] == '\n':
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}

func stripComment(line string) string {
	line = trim(line)
	for i := range len(line) {
		if line[i] == '#' && (i == 0 || line[i-1] <= ' ') {
			return line[:i]
		}
	}
	return line
}

// trim removes white space, no-break spaces and byte-order marks from both ends.
func trim(s string) string {
	start, end := len(s), len(s)
	inside := false
	for i, r := range s {
		blank := r <= ' ' || r == 0xa0 || r == 0xfeff
		if !blank {
			start, end = min(start, i), len(s)
		} else if inside {
			end = i
		}
		inside = !blank
	}
	return s[start:end]
}

func lower(s string) string {
	b := []byte(s)
	for i, c := range b {
		if 'A' <= c && c <= 'Z' {
			b[i] += 'a' - 'A'
		}
	}
	return string(b)
}
