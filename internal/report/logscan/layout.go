package logscan

import (
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/symbol"
	"github.com/rpt/rpt/internal/report/schema"
)

// A layout parses the lines of one text report. It relies on neither indentation nor blank lines, which
// journald drops. Lines that are out of place, which other goroutines may have logged, are passed over and counted.
type layout struct {
	race       schema.Race
	accesses   []*textAccess
	stack      *stack // where the next frame goes
	previous   lineKind
	faults     int
	disordered bool

	hasExpression, hasFingerprint bool
}

// A textAccess is one side of a race, while its lines are read.
type textAccess struct {
	schema.Access
	address        uint64
	calls, created stack
	lost           bool // the report says that it has no stack
}

// add takes the next line, and reports whether that is the last.
func (l *layout) add(kind lineKind, text string) bool {
	if !kind.follows(l.previous) {
		l.faults++
	}
	switch l.previous = kind; kind {
	case accessLine:
		l.addAccess(accessHeading.FindStringSubmatch(text))
	case headingLine:
		l.addHeading(text)
	case lostLine:
		if a := l.inAccess(); a != nil {
			a.lost = true
		}
	case expressionLine:
		l.stack = nil
		l.setExpressions(strings.TrimPrefix(text, "Accessed: "))
	case fingerprintLine:
		l.stack = nil
		l.hasFingerprint = l.race.Fingerprint.UnmarshalText([]byte(strings.TrimPrefix(text, "Fingerprint: "))) == nil
	case ruleLine:
		l.stack = nil
	default:
		if l.stack != nil {
			l.stack.add(kind, text)
		}
	}
	return kind == ruleLine || l.hasFingerprint
}

// inAccess returns the access whose own stack is being read, or nil.
func (l *layout) inAccess() *textAccess {
	if n := len(l.accesses); n > 0 && l.stack == &l.accesses[n-1].calls {
		return l.accesses[n-1]
	}
	return nil
}

func (l *layout) addAccess(m []string) {
	a := &textAccess{Access: schema.Access{Kind: schema.Kind(strings.ToLower(m[3])), Atomic: m[2] != "", Goroutine: schema.MainGoroutine}}
	if m[5] != "" {
		a.Goroutine, _ = strconv.ParseUint(m[5], 10, 64)
	}
	a.address, _ = strconv.ParseUint(m[4], 16, 64)
	l.disordered = l.disordered || (m[1] != "") != (len(l.accesses) == 1)
	l.accesses, l.stack = append(l.accesses, a), &a.calls
}

func (l *layout) addHeading(text string) {
	l.stack = nil
	if m := createdHeading.FindStringSubmatch(text); m != nil {
		id, _ := strconv.ParseUint(m[1], 10, 64)
		for _, a := range l.accesses {
			if a.Goroutine == id {
				l.stack = &a.created
			}
		}
	}
}

func (l *layout) setExpressions(text string) {
	later, earlier, differ := strings.Cut(text, " and previously ")
	if !differ {
		earlier = later
	}
	for i, expression := range []string{later, earlier} {
		if expression != "?" && i < len(l.accesses) {
			l.accesses[i].Expression = expression
		}
	}
	l.hasExpression = true
}

func (l *layout) complete() bool { return len(l.accesses) == 2 && !l.disordered }

// sameMemory reports whether a complete report's accesses are near each other, as those of two reports rarely are.
func (l *layout) sameMemory() bool {
	a, b := l.accesses[0].address, l.accesses[1].address
	return max(a, b)-min(a, b) < 8
}

func (l *layout) finish() *schema.Race {
	race := l.race
	race.Layout = schema.GoText
	for _, a := range l.accesses {
		a.Stack, a.Created = a.calls.frames, a.created.frames
		// If the text stops inside this stack, more frames may have followed.
		a.Unread = !a.lost && (!a.calls.whole() || l.inAccess() == a)
		race.Accesses = append(race.Accesses, a.Access)
	}
	if l.hasExpression || l.hasFingerprint {
		race.Layout = schema.Text
	}
	a, b := race.Accesses[0], race.Accesses[1]
	// The text does not print the former fingerprint. Where only the program can compute the present one, it is trusted.
	switch former := schema.FormerFingerprintOf(a, b); {
	case !l.hasFingerprint:
		race.Fingerprint, race.Unidentified = former, a.Unread || b.Unread
	case former != race.Fingerprint && (race.Fingerprint == schema.FingerprintOf(a, b) || inInlinedClosure(a) || inInlinedClosure(b)):
		race.Former = former
	}
	return &race
}

func inInlinedClosure(a schema.Access) bool {
	site, _ := a.Site()
	chain := symbol.Enclosing(site.Function)
	return site.IsClosure() && symbol.Outermost(chain) != chain
}
