// Package focus reads focus files, matches accesses against their places, and counts how those places meet.
//
// It is linked into Go's runtime. Only [Parse] and [Place.String] allocate.
package focus

import (
	"github.com/rpt/rpt/internal/linked/symbol"
	"github.com/rpt/rpt/internal/linked/textfile"
)

// The limits of a file.
const (
	MaxSize   = 64 << 10
	MaxPlaces = 512
)

// Messages say what a file must be, and each of its lines.
const (
	WantFile = "a readable file of at most 64KiB"
	WantLine = "FUNCTION, FUNCTION EXPRESSION or FUNCTION calls CALLEE, on at most 512 lines"
)

// A Place is some accesses of a function and its closures: those to an expression, those inside a function of the
// standard library that it calls, or else all. The functions are as [Function] returns them.
type Place struct{ Function, Expression, Callee string }

const calls = "calls"

// String returns p's line.
func (p Place) String() string {
	switch {
	case p.Callee != "":
		return p.Function + " " + calls + " " + p.Callee
	case p.Expression != "":
		return p.Function + " " + p.Expression
	}
	return p.Function
}

// Function returns the name of a function without what an unrelated edit could change.
func Function(name string) string {
	head, dots, tail := symbol.Printed(symbol.Enclosing(name))
	return head + dots + tail
}

// A Hash stands for a function. It is never 0.
type Hash uint32

// HashOf returns the same for two names if [Function] does.
func HashOf(name string) Hash {
	head, dots, tail := symbol.Printed(symbol.Enclosing(name))
	hash := uint64(0)
	for _, part := range [...]string{head, dots, tail} {
		for i := range len(part) {
			hash = (hash>>32 ^ hash ^ uint64(part[i])) * 0x9e3779b97f4a7c15
		}
	}
	return max(Hash(hash>>32), 1)
}

// A Problem is a line that is no place.
type Problem struct {
	Line int
	Text string
}

// Parse returns the places in a file, and the lines that it had to skip.
func Parse(data []byte) (places []Place, problems []Problem) {
	text := textfile.Decode(data)
	for number := 1; text != ""; number++ {
		var line string
		line, text = textfile.CutLine(text)
		if line = textfile.Trim(withoutComment(textfile.Trim(line))); line == "" {
			continue
		}
		if p, ok := parseLine(line); ok && len(places) < MaxPlaces {
			places = append(places, p)
		} else {
			problems = append(problems, Problem{number, line})
		}
	}
	return places, problems
}

// withoutComment removes a # that starts a word outside an expression's strings, and all after it.
func withoutComment(line string) string {
	quote := byte(0)
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case quote == 0 && c == '#' && (i == 0 || line[i-1] <= ' '):
			return line[:i]
		case quote == 0 && (c == '"' || c == '`' || c == '\''):
			quote = c
		case c == quote:
			quote = 0
		case c == '\\' && quote != '`':
			i++
		}
	}
	return line
}

func parseLine(line string) (p Place, ok bool) {
	function, rest := cutWord(line)
	if p.Function, ok = parseFunction(function); !ok {
		return p, false
	}
	if word, callee := cutWord(rest); word == calls && callee != "" {
		p.Callee, ok = parseFunction(callee)
	} else {
		p.Expression = rest
	}
	return p, ok
}

func cutWord(text string) (word, rest string) {
	for i, r := range text {
		if r <= ' ' || r == 0xa0 {
			return text[:i], textfile.Trim(text[i:])
		}
	}
	return text, ""
}

// parseFunction takes a name as a report prints it, with or without its ().
func parseFunction(name string) (_ string, ok bool) {
	if n := len(name) - 2; n > 0 && name[n:] == "()" {
		name = name[:n]
	}
	for i := range len(name) {
		if c := name[i]; c <= ' ' || c == ':' || c == '=' || c == '"' {
			return "", false
		}
	}
	path, local := symbol.Split(name)
	return Function(name), path != "" && local != "" && local != "go"
}
