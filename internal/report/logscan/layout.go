package logscan

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/linked/symbol"
	"github.com/rpt/rpt/internal/report/schema"
)

var (
	accessHeading  = regexp.MustCompile(`(?i)^(previous )?(atomic )?(read|write) at 0x([0-9a-f]+) by (?:main goroutine|goroutine (\d+)):$`)
	createdHeading = regexp.MustCompile(`^Goroutine (\d+) \(\w+\) created at:$`)
	otherHeading   = regexp.MustCompile(`^(?:Heap block|Global var|Location is|Mutex M\d|As if synchronized)`)
	// Either the extension or the offset tells a place from a stray "listening on host:80".
	framePlace = regexp.MustCompile(`^(?:(.+):(\d+)\s+\+0x[0-9a-f]+|(.+\.(?:go|s)):(\d+))$`)
)

// A lineKind is the role of a line in a text report.
type lineKind uint8

const (
	otherLine lineKind = iota
	ruleLine
	startLine
	accessLine
	headingLine // any other
	functionLine
	placeLine
	expressionLine
	fingerprintLine
)

func kindOf(body string) lineKind {
	switch {
	case body == reportStart:
		return startLine
	case strings.HasPrefix(body, reportEnd) && !strings.HasPrefix(body, reportEnd+"="): // the quote that ends a cell may follow
		return ruleLine
	case strings.HasPrefix(body, "Accessed: "):
		return expressionLine
	case strings.HasPrefix(body, "Fingerprint: "):
		return fingerprintLine
	case strings.HasSuffix(body, "()"):
		// Only type arguments can hold a space.
		if name, _, _ := strings.Cut(body, "["); name != "" && !strings.ContainsAny(name, " \t") {
			return functionLine
		}
	case strings.HasSuffix(body, ":") && accessHeading.MatchString(body):
		return accessLine
	case createdHeading.MatchString(body), otherHeading.MatchString(body):
		return headingLine
	case framePlace.MatchString(body):
		return placeLine
	}
	return otherLine
}

// follows reports whether the layout has a line of kind k right after one of kind previous.
func (k lineKind) follows(previous lineKind) bool {
	switch previous {
	case ruleLine:
		return k == startLine || k == ruleLine
	case startLine:
		return k == accessLine
	case functionLine:
		return k == placeLine
	case expressionLine:
		return k == fingerprintLine || k == ruleLine
	case fingerprintLine:
		return k == ruleLine
	}
	return k != startLine && k != placeLine
}

// A layout parses the lines of one text report. It relies on neither indentation nor blank lines, which
// journald drops. Lines that are out of place, which other goroutines may have logged, are passed over and counted.
type layout struct {
	race       schema.Race
	accesses   []schema.Access
	addresses  []uint64
	stack      *[]schema.Frame // where the next frame goes
	function   string          // of the frame whose place comes next
	previous   lineKind
	faults     int
	disordered bool

	hasExpression, hasFingerprint bool
}

// add takes the next line, and reports whether that is the last.
func (l *layout) add(kind lineKind, text string) bool {
	if !kind.follows(l.previous) {
		l.faults++
	}
	switch l.previous = kind; kind {
	case functionLine:
		l.function = strings.TrimSuffix(text, "()")
	case placeLine:
		if m := framePlace.FindStringSubmatch(text); l.function != "" && l.stack != nil {
			number, _ := strconv.Atoi(m[2] + m[4])
			*l.stack = append(*l.stack, schema.Frame{Function: l.function, File: m[1] + m[3], Line: number, Std: isStd(l.function)})
		}
		l.function = ""
	case accessLine:
		l.addAccess(accessHeading.FindStringSubmatch(text))
	case headingLine:
		l.addHeading(text)
	case expressionLine:
		l.setExpressions(strings.TrimPrefix(text, "Accessed: "))
	case fingerprintLine:
		l.hasFingerprint = l.race.Fingerprint.UnmarshalText([]byte(strings.TrimPrefix(text, "Fingerprint: "))) == nil
	}
	return kind == ruleLine || l.hasFingerprint
}

func (l *layout) addAccess(m []string) {
	a := schema.Access{Kind: schema.Kind(strings.ToLower(m[3])), Atomic: m[2] != "", Goroutine: schema.MainGoroutine}
	if m[5] != "" {
		a.Goroutine, _ = strconv.ParseUint(m[5], 10, 64)
	}
	address, _ := strconv.ParseUint(m[4], 16, 64)
	l.disordered = l.disordered || (m[1] != "") != (len(l.accesses) == 1)
	l.accesses, l.addresses = append(l.accesses, a), append(l.addresses, address)
	l.stack = &l.accesses[len(l.accesses)-1].Stack
}

func (l *layout) addHeading(text string) {
	l.stack = nil
	if m := createdHeading.FindStringSubmatch(text); m != nil {
		id, _ := strconv.ParseUint(m[1], 10, 64)
		for i := range l.accesses {
			if l.accesses[i].Goroutine == id {
				l.stack = &l.accesses[i].Created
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
	return max(l.addresses[0], l.addresses[1])-min(l.addresses[0], l.addresses[1]) < 8
}

func (l *layout) finish() *schema.Race {
	race := l.race
	race.Accesses, race.Layout = l.accesses, schema.GoText
	if l.hasExpression || l.hasFingerprint {
		race.Layout = schema.Text
	}
	a, b := l.accesses[0], l.accesses[1]
	// The text does not print the former fingerprint. Where only the program can compute the present one, it is trusted.
	switch former := schema.FormerFingerprintOf(a, b); {
	case !l.hasFingerprint:
		race.Fingerprint = former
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
