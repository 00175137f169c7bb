package suppress

import (
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/symbol"
)

// A Subject is a race, with what entries ask about it.
type Subject struct {
	Race         *printer.Race
	Fingerprints [8]uint64 // see [printer.Race.Saved]
	Static       bool      // the memory is that of a global variable
}

func (s *Subject) has(fingerprint uint64) bool {
	for _, f := range s.Fingerprints {
		if f == fingerprint {
			return true
		}
	}
	return false
}

// Hides reports whether e matches s.
func (e *Entry) Hides(s *Subject) bool {
	if n, ok := parseFingerprint(e.Pattern); ok && s.has(n) && (e.Kind == Anywhere || e.Kind == Fingerprint) {
		return true
	}
	for i := range s.Race.Accesses {
		a := &s.Race.Accesses[i]
		frames, matched := a.Stack.Frames(), false
		switch e.Kind {
		case Anywhere:
			matched = e.matchesFrame(frames) || e.matchesFrame(a.Created.Frames()) || e.namesVariable(a, s.Static)
		case Top:
			matched = e.matchesFrame(frames[:min(len(frames), 1)])
		case Global:
			matched = e.namesVariable(a, s.Static)
		}
		if matched {
			return true
		}
	}
	return false
}

func (e *Entry) matchesFrame(frames []printer.Frame) bool {
	file, line := splitPlace(e.Pattern)
	for _, f := range frames {
		function, path := f.Function.String(), f.File.String()
		head, dots, tail := symbol.Printed(function)
		if occurs(e.Pattern, name{function}) || occurs(e.Pattern, name{path}) || dots != "" && occurs(e.Pattern, name{head, dots, tail}) ||
			line > 0 && line == f.Line && endsPath(file, path) {
			return true
		}
	}
	return false
}

// splitPlace splits a pattern of the form FILE:LINE. For any other, line is 0.
func splitPlace(pattern string) (file string, line int) {
	pattern = unanchored(pattern)
	colon := lastIndex(pattern, ':')
	if colon <= 0 || len(pattern)-colon > 9 {
		return "", 0
	}
	for _, c := range pattern[colon+1:] {
		if c < '0' || c > '9' {
			return "", 0
		}
		line = 10*line + int(c-'0')
	}
	if hasPrefix(pattern, "./") {
		return pattern[2:colon], line
	}
	return pattern[:colon], line
}

// endsPath reports whether pattern is the last elements of path, so that main.go is not domain.go.
func endsPath(pattern, path string) bool {
	for i := range len(path) {
		if (i == 0 || path[i-1] == '/' || path[i] == '/') && matches(pattern, name{path[i:]}, false, false) {
			return true
		}
	}
	return false
}

// namesVariable reports whether a's expression starts at the global variable that e names: as Total,
// store.Total or example.com/shop/store.Total. A program has no table of its variables to ask.
func (e *Entry) namesVariable(a *printer.Access, static bool) bool {
	pattern, frames := unanchored(e.Pattern), a.Stack.Frames()
	dot := lastIndex(pattern, '.')
	path, variable := pattern[:max(dot, 0)], pattern[dot+1:]
	if len(frames) == 0 || variable == "" {
		return false
	}
	root, rest := cutIdentifier(a.Expression.String())
	if root == variable {
		own, _ := frames[0].Declared()
		if path != "" && !endsPath(path, own) {
			return false
		}
	} else {
		imported := root == path[lastIndex(path, '/')+1:] || path == "" && 'A' <= variable[0] && variable[0] <= 'Z'
		if !imported || !hasPrefix(rest, ".") {
			return false
		}
		if root, rest = cutIdentifier(rest[1:]); root != variable {
			return false
		}
	}
	// The elements of a map or slice are on the heap, as a local one's are. So they take the fuller name.
	return static || hasPrefix(rest, "[") && (path != "" || e.Kind == Global)
}

func cutIdentifier(text string) (identifier, rest string) {
	for i, c := range text {
		if c < 0x80 && c != '_' && (c < '0' || c > '9') && (c|0x20 < 'a' || c|0x20 > 'z') {
			return text[:i], text[i:]
		}
	}
	return text, ""
}
