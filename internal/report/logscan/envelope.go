package logscan

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/report/jsontree"
	"github.com/rpt/rpt/internal/report/schema"
)

// A walk looks through one JSON value. An entry is that value or an element of an array in it:
// the fields of an entry, however deep, all describe the same message.
type walk struct {
	*pass
	ownLines bool      // the value's lines are the log's
	broken   *Position // of the first record that is cut off
	stray    Position  // of the latest object that was made from a record
}

// wholeLists are the arrays of our records and reports, which mean nothing in parts.
var wholeLists = []string{"accesses", "counts", "unused_suppressions", "watched", "unwatched", "sides", "races", "suspects", "meetings", "unmatched_focus"}

// spill returns what reads the elements of a long array before its end has come.
func (w *walk) spill(from origin) func([]*jsontree.Value) bool {
	return func(path []*jsontree.Value) bool {
		if slices.ContainsFunc(path, func(v *jsontree.Value) bool { return slices.Contains(wholeLists, v.Key) }) {
			return false
		}
		e := entry{origin: from}
		for i, v := range path {
			if i == 0 || path[i-1].Kind == jsontree.Array {
				e.describe(v, "")
			}
			if v.Key != "" {
				e.field += "/" + v.Key
			}
		}
		w.elements(path[len(path)-1], e.origin)
		return true
	}
}

func (w *walk) entry(v *jsontree.Value, from origin) {
	simplify(v)
	if w.ownLines {
		from.at.Line = v.Line
	}
	e := entry{origin: from}
	e.describe(v, "")
	w.visit(v, &e, from.field)
}

func (w *walk) elements(array *jsontree.Value, from origin) {
	for i := range array.Items {
		w.entry(&array.Items[i], from)
	}
}

func (w *walk) visit(v *jsontree.Value, e *entry, field string) {
	from := e.origin
	if from.field = field; w.ownLines {
		from.at.Line = v.Line
	}
	switch v.Kind {
	case jsontree.String:
		w.message(v, e, from)
	case jsontree.Array:
		w.elements(v, from)
	case jsontree.Object:
		if w.record(v, from) {
			return
		}
		records, strays := w.Stats.Records, w.strays
		for i := range v.Items {
			if item := &v.Items[i]; item.Kind >= jsontree.String {
				w.visit(item, e, field+"/"+item.Key[:min(len(item.Key), 64)])
			}
		}
		if !v.Broken && w.Stats.Records == records && w.strays == strays && isStray(v) {
			w.strays, w.stray = w.strays+1, from.at
		}
	}
}

// message reads a string, which may be a line, many, or a piece of one.
func (w *walk) message(v *jsontree.Value, e *entry, from origin) {
	if strings.EqualFold(v.Key, "data") {
		v.Text = fromBase64(v.Text)
	}
	message := isMessage(v.Key)
	if !message && !holds(v.Text, allMarks) || slices.Contains(e.read, v.Text) { // some keep the original beside it
		return
	}
	if from.quoting++; len(e.read) < 8 {
		e.read = append(e.read, v.Text)
	}
	if message {
		w.join(line{v.Text, from}, e.partial || w.lacksNewline(v, e))
	} else {
		w.readLines(v.Text, from)
	}
}

// record reads an object that is a record or a saved report, and reports whether it was one.
func (w *walk) record(v *jsontree.Value, from origin) bool {
	if v.Broken {
		if w.broken == nil && isCutRecord(v) {
			w.broken = &from.at
		}
		return false
	}
	if isSaved(v) {
		w.saved(v, from.at)
		return true
	}
	rec, err := schema.FromTree(v)
	switch {
	case errors.Is(err, schema.ErrVersion):
		w.fail(from.at, err)
	case err != nil:
		w.skip(&w.Stats.Malformed, from.at, "the record is malformed: "+err.Error())
	case rec != nil:
		w.found(rec, from)
	}
	return rec != nil || err != nil
}

func isSaved(v *jsontree.Value) bool {
	races, kind := v.Get("races"), v.Get("type")
	return kind.Text == "report" && v.Has("version", "races") || kind.Kind == jsontree.Null && v.Has("version") && races.Kind == jsontree.Array &&
		(v.Has("input") || len(races.Items) > 0 && races.Items[0].Has("fingerprint") && !races.Items[0].Has("type"))
}

func (p *pass) saved(v *jsontree.Value, at Position) {
	if p.Saved == nil || p.folders > 0 && !p.SavedInFolders {
		p.Stats.SavedPassedOver++
		return
	}
	if err := p.Saved(v); err != nil {
		p.fail(at, err)
	}
	p.Stats.Records++
	p.sawRace = p.sawRace || len(v.Get("races").Items) > 0
}

// simplify undoes the ways in which JSON is spelled out as data: an object as a list of keys and values,
// a value inside an object that names its type, and a text as a list of bytes. It leaves other arrays to their turn.
func simplify(v *jsontree.Value) {
	for len(v.Items) == 1 && v.Kind == jsontree.Object && !v.Broken && isTypeName(v.Items[0].Key) {
		inner := v.Items[0]
		if inner.Key != "stringValue" && inner.Has("values") {
			inner = inner.Get("values")
		}
		inner.Key = v.Key
		*v = inner
	}
	if v.Kind == jsontree.Array && len(v.Items) > 0 && !v.Broken {
		if !slices.ContainsFunc(v.Items, func(item jsontree.Value) bool { return pairKey(&item) == "" }) {
			v.Kind = jsontree.Object
			for i := range v.Items {
				key := pairKey(&v.Items[i])
				v.Items[i] = v.Items[i].Get("value")
				v.Items[i].Key = key
			}
		} else if text, ok := asBytes(v); ok {
			v.Kind, v.Text, v.Items = jsontree.String, text, nil
		}
	}
	if v.Kind == jsontree.Object || slices.Contains(wholeLists, v.Key) || slices.Contains([]string{"stack", "created", "locks", "allocated", "frames"}, v.Key) {
		for i := range v.Items {
			simplify(&v.Items[i])
		}
	}
}

func isTypeName(key string) bool {
	kind, ok := strings.CutSuffix(key, "Value")
	return ok && slices.Contains([]string{"string", "int", "double", "bool", "array", "kvlist"}, kind)
}

// pairKey returns the key of an object such as {"key": "pod", "value": "web-1"}, or "".
func pairKey(v *jsontree.Value) string {
	if len(v.Items) == 2 && v.Has("value") {
		for _, name := range []string{"key", "field", "name"} {
			if v.Has(name) {
				return v.Get(name).Text
			}
		}
	}
	return ""
}

func asBytes(v *jsontree.Value) (string, bool) {
	if !isMessage(v.Key) {
		return "", false
	}
	var text []byte
	for _, item := range v.Items {
		n, err := strconv.ParseUint(item.Text, 10, 8)
		if err != nil || item.Kind != jsontree.Number {
			return "", false
		}
		text = append(text, byte(n))
	}
	return string(text), true
}
