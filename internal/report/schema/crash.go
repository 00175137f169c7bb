package schema

import (
	"cmp"
	// Crash returns the race that one of Go's "concurrent map" crashes proves, given its first line and the access that
	"strings"
	"time"
)

// crashed. All that is known of the other access is that it wrote.
func Crash(message string, a Access) *Race {
	a.Crash, a.Kind = message, Write
	if strings.Contains(message, " and map write") {
		a.Kind = Read
	}
	// The frames inside the standard library differ between releases of Go, so only the site counts.
	site, _ := a.Site()
	return &Race{
		Fingerprint:  unordered(hashOf(message, site.source(), ""), 0),
		Accesses:     []Access{a, {Kind: Write}},
		Layout:       GoText,
		Unidentified: a.Unread,
	}
}

// CrashOf returns the first line of the crash that a race's accesses were read from, or "".
func CrashOf(accesses []Access) string {
	if len(accesses) == 0 {
		return ""
	}
	return accesses[0].Crash
}

// A Panic is the record of one that ended a process. It proves no race.
type Panic struct {
	Process
	Release
	Time       time.Time `json:"time"`
	Expression string    `json:"expression"`
	Goroutine  uint64    `json:"goroutine"`
	Frames     []Frame   `json:"frames"`
	Meanwhile  Side      `json:"meanwhile"` // another goroutine's write at a place of the focus
}

// Fill implements Record.
func (p *Panic) Fill(host string, t time.Time) {
	p.Host, p.Time = cmp.Or(p.Host, host), cmp.Or(p.Time, t)
}

// A crashRecord is of a panic, or of a fault in a map.
type crashRecord struct {
	Panic
	Message string `json:"message"`
}

// record returns a map's crash as the race that its text gives too.
func (c *crashRecord) record() Record {
	if c.Message == "" {
		return &c.Panic
	}
	r := Crash("fatal error: "+c.Message, Access{Expression: c.Expression, Goroutine: c.Goroutine, Stack: c.Frames})
	r.Process, r.Release, r.Time, r.Layout = c.Process, c.Release, c.Time, JSON
	return r
}
