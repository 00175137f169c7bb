// Package stamp reads the times that logs put beside their lines.
package stamp

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

var anyForm = regexp.MustCompile(
	`\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z| ?[+-]\d\d:?\d\d| UTC)?` +
		`|(?:[A-Z][a-z]{2} [ \d]\d )?\d\d:\d\d:\d\d(?:[.,]\d+)?` +
		`|\b\d{10,19}(?:\.\d+)?\b` + // since 1970
		`|(?:^|[\s\[(+])\s*\d+\.\d+s?(?:$|[\s\])])`) // since boot, or since a step began

// Mask returns text without its times, which leaves what is the same on each line of one process.
func Mask(text string) string {
	if text == "" {
		return ""
	}
	return strings.Join(strings.Fields(anyForm.ReplaceAllLiteralString(text, " ")), " ")
}

// A Stamp is a time as a log gave it. The zero Stamp is none.
type Stamp struct {
	Time  time.Time // zero unless the log gave the year and the zone, which are not guessed at
	Order int64     // compares with those of stamps in the same form
}

// Find returns the first stamp in text.
func Find(text string) Stamp { return Parse(strings.Trim(anyForm.FindString(text), " \t[]()+s")) }

// Parse reads a text that is a stamp and nothing else.
func Parse(text string) Stamp {
	if len(text) == 0 || len(text) > 40 {
		return Stamp{}
	}
	if !strings.Contains(text, ":") {
		return parseNumber(text)
	}
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return Stamp{t, t.UnixNano()}
	}
	text = strings.ReplaceAll(text, "/", "-")
	if len(text) > 10 && text[10] == 'T' {
		text = text[:10] + " " + text[11:]
	}
	for _, zone := range []string{"Z07:00", "Z0700", " -0700", " -07:00", " UTC"} {
		if t, err := time.Parse(time.DateTime+zone, text); err == nil {
			return Stamp{t, t.UnixNano()}
		}
	}
	for _, layout := range []string{time.DateTime, time.Stamp, time.TimeOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return Stamp{Order: t.AddDate(max(2000-t.Year(), 0), 0, 0).UnixNano()}
		}
	}
	return Stamp{}
}

// parseNumber reads a count of seconds, or of their thousandths, millionths or billionths, which its size tells apart.
func parseNumber(text string) Stamp {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x >= 0 && x < 9e18) {
		return Stamp{}
	}
	if x < 1e9 {
		return Stamp{Order: 1 + int64(x*1e9)}
	}
	unit := int64(1)
	for x*float64(unit) < 9e15 {
		unit *= 1000
	}
	nanos := int64(x * float64(unit))
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
		nanos = whole * unit // a float has too few digits
	}
	if nanos < 1e18 {
		return Stamp{Order: nanos}
	}
	return Stamp{time.Unix(0, nanos).UTC(), nanos}
}
