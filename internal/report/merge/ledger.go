package merge

import "time"

// A ledger pairs one process's record of a race with the summary that counts the same occurrence again.
// The two may come in either order, since rotated logs sort newest first. A restarted container has the
// same host and process id as before, so one ledger may see several records.
type ledger struct {
	record, summary       int64 // the times of the latest that are not yet paired, in Unix milliseconds
	hasRecord, hasSummary bool
}

// addRecord returns how many occurrences a race record adds: none if a later summary has counted it.
func (l *ledger) addRecord(t time.Time) uint64 {
	if l.hasSummary && t.UnixMilli() <= l.summary {
		l.hasSummary = false
		return 0
	}
	l.record, l.hasRecord = t.UnixMilli(), true
	return 1
}

// addSummary returns how many occurrences a summary's count, which is at least 1, adds.
func (l *ledger) addSummary(t time.Time, count uint64) uint64 {
	if l.hasRecord && l.record <= t.UnixMilli() {
		l.hasRecord = false
		return count - 1
	}
	l.summary, l.hasSummary = t.UnixMilli(), true
	return count
}
