package runtime

import (
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/suppress"
)

var (
	suppressions []suppress.Entry
	// The races in the baseline of "rptinstrument test" are recorded, but fail nothing.
	baseline = loadBaseline()
)

func loadBaseline() []suppress.Entry {
	path := setting(suppress.BaselineVariable)
	if path == "" {
		return nil
	}
	data, _ := readFile(path) // without it, every race is new
	entries, _ := suppress.Parse(data)
	return entries
}

// matchesAny reports whether any entry matches race, and marks all that do.
func matchesAny(entries []suppress.Entry, race *printer.Race) (matched bool) {
	if len(entries) == 0 {
		return false
	}
	subject := suppress.Subject{Race: race, Fingerprints: race.Saved(), Static: spanOf(uintptr(race.Address)) == nil}
	for i := range entries {
		if entry := &entries[i]; (!matched || !entry.Used) && entry.Hides(&subject) {
			matched, entry.Used = true, true
		}
	}
	return matched
}
