package logscan

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/stamp"
)

// An entry is what the fields around a message say about it. Their meanings are taken from the words in their keys.
type entry struct {
	origin
	partial, last bool // marked as a piece of a line, and as the final one
	output        bool // from go test -json
	timed         int  // how sure the field is that gave the stamp
	read          []string
}

// A role is what a field says.
type role uint8

const (
	noRole role = iota
	streamRole
	hostRole
	timeRole
	arrivalRole // when a log system got the line
	sequenceRole
	partialRole
	lastRole
)

var roles = func() map[string]role {
	byWord := map[string]role{}
	for r, words := range map[role]string{
		streamRole: "stream logstream source container pid process procid file filename path service app application package " +
			"task job unit tag namespace identifier dyno replica",
		hostRole:     "host hostname pod node instance computer machine",
		timeRole:     "time timestamp ts date datetime",
		sequenceRole: "offset seq seqnum sequence ordinal",
		partialRole:  "partial logtag p",
		lastRole:     "last",
	} {
		for word := range strings.FieldsSeq(words) {
			byWord[word] = r
		}
	}
	return byWord
}()

// wordsOf splits a key such as logStreamName or _SYSTEMD_UNIT.
func wordsOf(key string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range key[:min(len(key), 80)] {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		if previous = r; unicode.IsLetter(r) || unicode.IsDigit(r) {
			spaced.WriteRune(unicode.ToLower(r))
		} else {
			spaced.WriteByte(' ')
		}
	}
	return strings.Fields(spaced.String())
}

// roleOf goes by the last word of a key that says anything, or else of the key of the object around it.
func roleOf(parent, key string) role {
	words := wordsOf(key)
	vague := func(word string) bool {
		return slices.Contains([]string{"name", "id", "uid", "uuid", "unix", "nano", "ns", "ms", "generated", "number", "message"}, word)
	}
	for len(words) > 0 && vague(words[len(words)-1]) {
		words = words[:len(words)-1]
	}
	if len(words) == 0 {
		if parent == "" || isMessage(key) {
			return noRole
		}
		return roleOf("", parent)
	}
	r := roles[words[len(words)-1]]
	switch {
	case r == timeRole && containsAny(words[0], "ingest", "receive", "observed", "index"):
		return arrivalRole
	case r == lastRole && !slices.Contains(words, "partial"):
		return noRole
	}
	return r
}

func isMessage(key string) bool {
	key = strings.TrimLeft(key, "@_")
	return slices.ContainsFunc([]string{"log", "output", "message", "msg", "line", "text", "body", "content", "textPayload", "raw"},
		func(word string) bool { return strings.EqualFold(key, word) })
}

// describe notes what the fields of v say, down to the next array.
func (e *entry) describe(v *jsontree.Value, parent string) {
	if v.Kind == jsontree.Array {
		e.describeRow(v)
		return
	}
	if v.Has("accesses") || v.Has("sampled_events") { // a record speaks only for itself
		return
	}
	for i := range v.Items {
		switch item := &v.Items[i]; {
		case item.Kind == jsontree.Object:
			e.describe(item, item.Key)
		case item.Kind != jsontree.Array && len(item.Text) <= maxMargin:
			e.note(roleOf(parent, item.Key), item)
		}
	}
}

func (e *entry) note(r role, v *jsontree.Value) {
	switch r {
	case hostRole:
		e.host = cmp.Or(e.host, v.Text)
		fallthrough
	case streamRole:
		if len(e.stream) < 4*maxMargin {
			e.stream += v.Text + "\x00"
		}
	case timeRole, arrivalRole:
		sure := int(sequenceRole - r)
		if s := stamp.Parse(v.Text); s.Order != 0 && sure > e.timed && (!s.Time.IsZero() || e.stamp.Time.IsZero()) {
			e.stamp, e.timed = s, sure
		}
	case sequenceRole:
		n, _ := strconv.ParseFloat(v.Text, 64)
		e.sequence = int64(n)
	case partialRole:
		e.partial = !e.last && (v.Text == "true" || v.Text == "P")
	case lastRole:
		e.last = v.Text == "true"
		e.partial = e.partial && !e.last
	case noRole:
		e.output = e.output || v.Key == "Action" && v.Text == "output"
	}
}

// describeRow reads an array such as [time, line] or [time, pod, line], whose columns have no names.
func (e *entry) describeRow(row *jsontree.Value) {
	if len(row.Items) > 16 {
		return
	}
	timed := slices.IndexFunc(row.Items, func(v jsontree.Value) bool { return !stamp.Parse(v.Text).Time.IsZero() })
	if timed < 0 {
		return
	}
	e.stamp = stamp.Parse(row.Items[timed].Text)
	for i := range row.Items {
		if cell := &row.Items[i]; i != timed && len(cell.Text) <= maxMargin && !holds(cell.Text, allMarks) {
			e.note(streamRole, cell)
		}
	}
}
