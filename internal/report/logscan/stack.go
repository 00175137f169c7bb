package logscan

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/report/schema"
)

// A stack collects the frames of one stack from its lines.
type stack struct {
	frames   []schema.Frame
	unplaced bool // the last frame's place is still to come
	damaged  bool
}

// add takes a line that is part of a stack, and passes over any other.
func (s *stack) add(kind lineKind, text string) {
	switch kind {
	case functionLine, callLine:
		s.addFunction(text[:strings.LastIndexByte(text, '(')])
	case creatorLine:
		s.addFunction(creator.FindStringSubmatch(text)[1])
	case framesLine:
		for _, m := range joinedFrames(text) {
			s.addFunction(m[1])
			s.addPlace(m[2], m[3])
		}
	case placeLine:
		if m := framePlace.FindStringSubmatch(text); s.unplaced {
			s.addPlace(m[1]+m[3], m[2]+m[4])
		} else if m[1] != "" || len(s.frames) == 0 { // else it is likelier the end of a message that the program logged
			s.damaged = true
		}
	case garbledLine:
		s.damaged = true
	}
}

func (s *stack) addFunction(name string) {
	s.damaged = s.damaged || s.unplaced
	s.frames, s.unplaced = append(s.frames, schema.Frame{Function: name, Std: isStd(name)}), true
}

func (s *stack) addPlace(file, line string) {
	f := &s.frames[len(s.frames)-1]
	f.File, s.unplaced = file, false
	f.Line, _ = strconv.Atoi(line) // digits, and too many only in a damaged log
}

// whole reports whether s has frames, and nothing shows that it lost any.
func (s *stack) whole() bool { return len(s.frames) > 0 && !s.damaged && !s.unplaced }

// joinedFrames returns the matches of joinedFrame that text consists of, or nil if it holds anything else.
func joinedFrames(text string) (matches [][]string) {
	for text != "" {
		if !strings.Contains(text, ")") {
			return nil
		}
		m := joinedFrame.FindStringSubmatch(text)
		if m == nil || !framePlace.MatchString(strings.TrimSpace(m[0])) || strings.Contains(m[2], "()") {
			return nil
		}
		matches, text = append(matches, m), text[len(m[0]):]
	}
	return matches
}

// stdRoots holds the first elements of the standard library's import paths. A text report does not mark
// its frames, GOROOT may be trimmed from their files, and a module's path need not have a dot.
var stdRoots = strings.Fields(`archive bufio bytes cmp compress container context crypto database debug embed
	encoding errors expvar flag fmt go hash html image index internal io iter log maps math mime net os path plugin
	reflect regexp runtime simd slices sort strconv strings structs sync syscall testing text time unicode unique
	unsafe vendor weak`)

func isStd(function string) bool {
	if i := strings.IndexAny(function, "[("); i >= 0 {
		function = function[:i] // type arguments have import paths of their own
	}
	root, _, nested := strings.Cut(function, "/")
	if !nested {
		root, _, _ = strings.Cut(function, ".")
	}
	return slices.Contains(stdRoots, root)
}
