package schema

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/report/jsontree"
)

// ErrVersion marks a record of ours in a version that Decode does not read.
var ErrVersion = errors.New("unknown record version")

// Decode reads one JSON object, as FromTree does.
func Decode(object []byte) (Record, error) {
	v, err := (&jsontree.Parser{Input: jsontree.Bytes(object)}).Parse()
	if err != nil {
		return nil, err
	}
	return FromTree(&v)
}

// FromTree returns the record that v is. It returns nil and no error for an unknown type, and for the objects of
// other programs, which may well have a version and a type of their own. A log system may have put its own
// values in those two fields, so a record is also known by the fields that only it has.
func FromTree(v *jsontree.Value) (Record, error) {
	var rec Record
	kind := v.Get("type").Text
	switch version := v.Has("version"); {
	case v.Has("fingerprint") && (version && kind == "race" || v.Has("accesses") && !v.Has("hosts")): // hosts: in a saved report
		rec = new(Race)
	case v.Has("sampled_events") && (version && kind == "summary" || v.Has("counts") || v.Has("mode", "final")):
		rec = new(Summary)
	case version && kind == "coverage" && (v.Has("watched") || v.Has("unwatched")), v.Has("watched", "unwatched", "pid", "build"):
		rec = new(Coverage)
	case v.Has("cause", "frames") && (version && kind == "crash" || v.Has("pid", "build")):
		return crashOf(v)
	case version && kind == "suspect" && v.Has("sides"), v.Has("sides", "met", "pid", "build"):
		return suspectOf(v), nil
	default:
		return nil, nil
	}
	if err := CheckVersion(v); err != nil {
		return nil, err
	}
	if err := v.Decode(rec); err != nil {
		return nil, err
	}
	if race, ok := rec.(*Race); ok && len(race.Accesses) != 2 {
		return nil, fmt.Errorf("a race has 2 accesses, not %d", len(race.Accesses))
	}
	return rec, nil
}

func crashOf(v *jsontree.Value) (Record, error) {
	c := new(crashRecord)
	if err := cmp.Or(CheckVersion(v), v.Decode(c)); err != nil {
		return nil, err
	}
	if v.Get("cause").Text != "map" { // a log system may have added a message of its own
		c.Message = ""
	} else if !strings.HasPrefix(c.Message, "concurrent map ") {
		c.Message = "concurrent map writes"
	}
	return c.record(), nil
}

// suspectOf returns nil for a suspect that cannot be read. That is no error, since it can hide no race.
func suspectOf(v *jsontree.Value) Record {
	s := new(Suspect)
	if CheckVersion(v) != nil || v.Decode(s) != nil || len(s.Sides) != 2 {
		return nil
	}
	return s
}

// CheckVersion refuses an object of ours whose version is a number other than Version.
func CheckVersion(v *jsontree.Value) error {
	version := v.Get("version")
	if n, _ := strconv.ParseFloat(version.Text, 64); version.Kind == jsontree.Number && n != Version {
		return fmt.Errorf("%w %v: this rptinstrument reads version %d; use a newer one", ErrVersion, n, Version)
	}
	return nil
}
