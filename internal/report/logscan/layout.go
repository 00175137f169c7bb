package logscan

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/report/schema"
)

var (
	accessHeading  = regexp.MustCompile(`(?i)^(previous )?(atomic )?(read|write) at 0x[0-9a-f]+ by (?:main goroutine|goroutine (\d+)):$`)
	createdHeading = regexp.MustCompile(`^Goroutine (\d+) \(\w+\) created at:$`)
	otherHeading   = regexp.MustCompile(`^(?:Heap block|Global var|Location is|Mutex M\d|As if synchronized)`)
	// Either the extension or the offset tells a place from a stray "listening on host:80".
	framePlace = regexp.MustCompile(`^(?:(.+):(\d+)\s+\+0x[0-9a-f]+|(.+\.(?:go|s)):(\d+))$`)
)

// A layout parses the lines of one text report. It relies on neither indentation nor blank lines, which
// journald drops, and passes over lines that it does not know, which other goroutines may have logged.
type layout struct {
	race     schema.Race
	accesses [2]schema.Access
	stack    *[]schema.Frame // where the next frame goes
	function string          // of the frame whose place comes next
	size     int             // bytes kept

	hasExpression, hasFingerprint bool
}

func (l *layout) add(text string) {
	if m := framePlace.FindStringSubmatch(text); m != nil {
		if l.function != "" && l.stack != nil {
			number, _ := strconv.Atoi(m[2] + m[4])
			frame := schema.Frame{Function: l.function, File: m[1] + m[3], Line: number, Std: isStd(l.function)}
			*l.stack = append(*l.stack, frame)
			l.size += len(l.function) + len(text)
		}
		l.function = ""
	} else if expressions, ok := strings.CutPrefix(text, "Accessed: "); ok {
		l.setExpressions(expressions)
	} else if digits, ok := strings.CutPrefix(text, "Fingerprint: "); ok {
		l.hasFingerprint = l.race.Fingerprint.UnmarshalText([]byte(digits)) == nil
	} else if function, ok := strings.CutSuffix(text, "()"); ok {
		l.function = function
	} else {
		l.addHeading(text)
	}
}

func (l *layout) addHeading(text string) {
	if m := accessHeading.FindStringSubmatch(text); m != nil {
		a := &l.accesses[0]
		if m[1] != "" {
			a = &l.accesses[1]
		}
		*a = schema.Access{Kind: schema.Kind(strings.ToLower(m[3])), Atomic: m[2] != "", Goroutine: schema.MainGoroutine}
		if m[4] != "" {
			a.Goroutine, _ = strconv.ParseUint(m[4], 10, 64)
		}
		l.stack = &a.Stack
	} else if m := createdHeading.FindStringSubmatch(text); m != nil {
		id, _ := strconv.ParseUint(m[1], 10, 64)
		l.stack = nil
		for i := range l.accesses {
			if l.accesses[i].Goroutine == id {
				l.stack = &l.accesses[i].Created
			}
		}
	} else if otherHeading.MatchString(text) {
		l.stack = nil
	}
}

func (l *layout) setExpressions(text string) {
	later, earlier, differ := strings.Cut(text, " and previously ")
	if !differ {
		earlier = later
	}
	for i, expression := range []string{later, earlier} {
		if expression != "?" {
			l.accesses[i].Expression = expression
		}
	}
	l.hasExpression = true
}

func (l *layout) complete() bool { return l.accesses[0].Kind != "" && l.accesses[1].Kind != "" }

func (l *layout) finish() *schema.Race {
	race := l.race
	race.Accesses = slices.Clone(l.accesses[:])
	race.Layout = schema.GoText
	if l.hasExpression || l.hasFingerprint {
		race.Layout = schema.Text
	}
	if !l.hasFingerprint {
		race.Fingerprint = schema.FormerFingerprintOf(l.accesses[0], l.accesses[1])
	}
	return &race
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
