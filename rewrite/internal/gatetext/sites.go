package gatetext

import (
	"fmt"
	"go/ast"
	"go/token"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// Outside the standard library each gate for accesses reads a variable of its own, a site.
// So the runtime can open one gate alone, to learn when it next runs:
//
//	_rptS0[7].Shut || _rpt.Visit(&_rptS0[7], flags) && terms

// Sites numbers the gates of one file.
type Sites struct {
	Array string // the variable that holds them
	Own   bool   // the file is in the user's own module

	numbers map[token.Pos]int
	loops   [][2]token.Pos // whose gates are all one site
}

// Declaration returns that of the array. It is right once the text of all gates has been resolved.
func (s *Sites) Declaration() string {
	return fmt.Sprintf("var %s [%d]_rpt.Site", s.Array, len(s.numbers))
}

// join makes one site of all gates in a loop that has a plain twin. They run only when the first is open, and would look cold.
func (s *Sites) join(loop ast.Node) { s.loops = append(s.loops, [2]token.Pos{loop.Pos(), loop.End()}) }

// at returns the site of the gate at pos.
func (s *Sites) at(pos token.Pos) string {
	for _, loop := range s.loops {
		if loop[0] <= pos && pos < loop[1] {
			pos = loop[0]
		}
	}
	if s.numbers == nil {
		s.numbers = map[token.Pos]int{}
	}
	if _, ok := s.numbers[pos]; !ok {
		s.numbers[pos] = len(s.numbers)
	}
	return fmt.Sprintf("%s[%d]", s.Array, s.numbers[pos])
}

// visit returns the arguments of a call of Visit for the site at pos.
func (s *Sites) visit(pos token.Pos, logs, flags int) string {
	op := logs<<protocol.SiteTermsShift | flags
	if s.Own {
		op |= protocol.SiteOwn
	}
	return fmt.Sprintf("(&%s, %d)", s.at(pos), op)
}
