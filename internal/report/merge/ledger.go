package merge

import (
	"time"

	"github.com/rpt/rpt/internal/report/schema"
)

// A ledger pairs one process's records of a race with the summary that counts the same occurrences again.
// They may come in either order, since rotated logs sort newest first. A restarted container has the
// same host and process id as before, so one ledger may see the same record several times.
type ledger struct {
	record, summary int64  // the times of the latest that are not yet paired, in Unix milliseconds
	records         uint64 // a bit for each former fingerprint among those records
	counts          int    // the entries of that summary
}

// addRecord returns how many occurrences a race record adds: none if a later summary has counted it.
func (l *ledger) addRecord(t time.Time, former schema.Fingerprint) uint64 {
	if l.counts > 0 && t.UnixMilli() <= l.summary {
		l.counts--
		return 0
	}
	l.record, l.records = t.UnixMilli(), l.records|1<<(former%64)
	return 1
}

// addSummary returns how many occurrences a summary's count, which is at least 1, adds.
func (l *ledger) addSummary(t time.Time, count uint64) uint64 {
	if l.records != 0 && l.record <= t.UnixMilli() {
		l.records &= l.records - 1
		return count - 1
	}
	if l.summary != t.UnixMilli() {
		l.summary, l.counts = t.UnixMilli(), 0
	}
	l.counts++
	return count
}
