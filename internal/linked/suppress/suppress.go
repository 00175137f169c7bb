// Package suppress reads suppression files in ThreadSanitizer's format, and matches races against them.
//
// It is linked into Go's runtime. Only Parse allocates.
package suppress

import (
	"github.com/rpt/rpt/internal/linked/textfile"
)

// BaselineVariable names the environment variable by which "rptinstrument test -baseline" gives
// test binaries a file of entries for the known races.
const BaselineVariable = "RPT_BASELINE_ENTRIES"

// A Kind says what an entry's pattern is compared with.
type Kind uint8

// The kinds of entry.
const (
	Anywhere    Kind = iota // race: any frame, the fingerprint, or a global variable's whole name
	Top                     // race_top: the innermost frame of each access
	Fingerprint             // fingerprint:
	Global                  // global:
)

// An Entry hides the races that match its pattern.
type Entry struct {
	Text    string // the whole line
	Pattern string
	Kind    Kind
	Used    bool
}

// A Problem is a line that is not an entry.
type Problem struct {
	Line int
	Text string
}

// Parse returns the entries in a file, and the lines that it had to skip.
func Parse(data []byte) (entries []Entry, problems []Problem) {
	text := textfile.Decode(data)
	for number := 1; text != ""; number++ {
		var line string
		line, text = textfile.CutLine(text)
		if line = textfile.Trim(textfile.StripComment(line)); line == "" {
			continue
		}
		colon := 0
		for colon < len(line)-1 && line[colon] != ':' {
			colon++
		}
		entry := Entry{Text: line, Pattern: withoutDecoration(textfile.Trim(line[colon+1:]))}
		ok := entry.Pattern != ""
		switch lower(textfile.Trim(line[:colon])) {
		case "race":
		case "race_top":
			entry.Kind = Top
		case "fingerprint":
			entry.Kind = Fingerprint
			_, ok = parseFingerprint(entry.Pattern)
		case "global":
			entry.Kind = Global
		case "thread", "mutex", "signal", "deadlock", "called_from_lib":
			continue // ThreadSanitizer's other reports do not occur here
		default:
			ok = false
		}
		if ok {
			entries = append(entries, entry)
		} else {
			problems = append(problems, Problem{number, line})
		}
	}
	return entries, problems
}

// withoutDecoration removes what a report prints after a function or a place: "()" or " +0x64".
func withoutDecoration(pattern string) string {
	switch n := len(pattern); {
	case n > 2 && pattern[n-2:] == "()":
		return pattern[:n-2]
	case n > 3 && pattern[n-3:] == "()$":
		return pattern[:n-3] + "$"
	}
	if i := lastIndex(pattern, '+'); i > 0 && pattern[i-1] == ' ' && hasPrefix(pattern[i:], "+0x") {
		return textfile.Trim(pattern[:i])
	}
	return pattern
}

func parseFingerprint(text string) (n uint64, ok bool) {
	if len(text) != 16 {
		return 0, false
	}
	for i := range len(text) {
		switch c := text[i]; {
		case '0' <= c && c <= '9':
			n = n<<4 | uint64(c-'0')
		case 'a' <= c|0x20 && c|0x20 <= 'f':
			n = n<<4 | uint64(c|0x20-'a'+10)
		default:
			return 0, false
		}
	}
	return n, true
}
