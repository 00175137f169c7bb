package schema

import "strings"

// Crash returns the race that one of Go's "concurrent map" crashes proves, given its first line and the access that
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
