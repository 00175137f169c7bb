package logscan

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/rpt/rpt/internal/report/stamp"
)

// maxMargin bounds the text around a message that can name its stream.
const maxMargin = 2 << 10

// A margin is the shape of what a log puts before and after each line: the separators, without the words between them.
// It is learnt from a report's first line, so no log's layout has to be known.
type margin struct {
	before, after string // separators, from the outside in; a space stands for any white space
	open, close   string // what touches the line itself, inside the separators
}

func isSeparator(c byte) bool { return strings.IndexByte(" \t,;|=:]>'", c) >= 0 }

// skeleton calls visit with each separator of text and the number of bytes up to its end, until that returns false.
func skeleton(text string, backward bool, visit func(separator byte, end int) bool) {
	at := func(i int) byte {
		if backward {
			i = len(text) - 1 - i
		}
		if text[i] == '\t' {
			return ' '
		}
		return text[i]
	}
	for i := 0; i < len(text); i++ {
		if c := at(i); isSeparator(c) && (c != ' ' || i+1 == len(text) || at(i+1) != ' ') && !visit(c, i+1) {
			return
		}
	}
}

func marginOf(before, after string) (m margin) {
	var left, right []byte
	m.open, m.close = before, after
	skeleton(before, false, func(c byte, end int) bool {
		left, m.open = append(left, c), before[end:]
		return true
	})
	skeleton(after, true, func(c byte, end int) bool {
		right, m.close = append(right, c), after[:len(after)-end]
		return true
	})
	m.before, m.after = string(left), string(right)
	return m
}

// width returns how many bytes at one end of text hold the separators.
func width(text, separators string, backward bool) (n int, ok bool) {
	skeleton(text, backward, func(c byte, end int) bool {
		if separators == "" || c != separators[0] {
			return false
		}
		separators, n = separators[1:], end
		return true
	})
	return n, separators == ""
}

// cut splits a line into what the program wrote and the text around that.
func (m margin) cut(text string) (body, around string, ok bool) {
	start, ok := width(text, m.before, false)
	end, endOK := width(text[start:], m.after, true)
	body, opened := strings.CutPrefix(text[start:len(text)-end], m.open)
	body, closed := strings.CutSuffix(body, m.close)
	body = strings.TrimPrefix(strings.TrimSpace(body), "#011") // syslog's tab
	return body, strings.TrimSpace(text[:start] + text[len(text)-end:]), ok && endOK && opened && closed
}

// The pod of "kubectl logs --prefix" or of a label, or the host of journald and syslog.
var marginHost = regexp.MustCompile(`^\[pod/([^/]+)/|(\S+) \S+\[\d+\]:$|\b(?:pod|host|hostname)="?([\w.-]+)`)

// addMargin adds the time and host that the text around a line gives, where no envelope gave better.
func (o *origin) addMargin(around string) {
	if around == "" {
		return
	}
	if s := stamp.Find(around); o.stamp.Order == 0 || !s.Time.IsZero() {
		o.stamp = s
	}
	if o.host == "" && containsAny(around, "pod", "host", "]:") {
		if m := marginHost.FindStringSubmatch(around); m != nil {
			o.host = strings.Clone(cmp.Or(m[1], m[2], m[3]))
		}
	}
}
