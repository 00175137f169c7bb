package logscan

import (
	"regexp"
	"strings"
	"time"
)

const (
	isoTime       = `\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?`
	clockTime     = `(?:[A-Z][a-z]{2} [ \d]\d )?\d\d:\d\d:\d\d(?:[.,]\d+)?`
	secondsTime   = ` *\d+\.\d{3,}` // since boot or since 1970
	anyTimeLayout = isoTime + `|` + clockTime + `|` + secondsTime
)

var (
	anyTime     = regexp.MustCompile(anyTimeLayout)
	leadingTime = regexp.MustCompile(`^(?:` + anyTimeLayout + `)`)
	// The pod of "kubectl logs --prefix", or the host of journald and syslog.
	prefixHost = regexp.MustCompile(`^\[pod/([^/]+)/|(\S+) \S+\[\d+\]:$`)
)

// A prefix is what a log puts before each line of one process: the fixed parts, with a time between
// each two. It is learnt from a report's first line, so no log's layout has to be known.
type prefix []string

func newPrefix(text string) prefix { return anyTime.Split(strings.TrimSpace(text), -1) }

// cut returns what follows the prefix, if text starts with it.
func (p prefix) cut(text string) (rest string, ok bool) {
	for i, fixed := range p {
		if i > 0 {
			stamp := leadingTime.FindString(text)
			if stamp == "" {
				return "", false
			}
			text = text[len(stamp):]
		}
		if text, ok = strings.CutPrefix(text, fixed); !ok {
			return "", false
		}
	}
	return strings.TrimSpace(text), true
}

// hostIn returns the host that a prefix names, if any.
func hostIn(text string) string {
	if m := prefixHost.FindStringSubmatch(strings.TrimSpace(text)); m != nil {
		return m[1] + m[2]
	}
	return ""
}

// timeIn returns the time in a prefix. One without a year or a zone is not guessed at.
func timeIn(text string) time.Time {
	stamp := anyTime.FindString(text)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700"} {
		if t, err := time.Parse(layout, stamp); err == nil {
			return t
		}
	}
	return time.Time{}
}
