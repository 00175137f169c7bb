package runtime

import (
	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/linked/held"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
)

var period struct {
	start    int64
	before   [printer.Counters]uint64 // the totals at its start
	finished bool
	unused   []printer.Name // room for every suppression
}

// focusLists is room for a summary's.
var focusLists struct {
	unmatched [focus.MaxPlaces]printer.Name
	meetings  [focus.MaxPlaces]printer.Meeting
}

// periodSoFar returns the summary of the present period, without its lists, and the totals that it ends at.
func periodSoFar() (s printer.Summary, end [printer.Counters]uint64) {
	lockControl()
	catchUp()
	end = totals()
	for c := range end {
		end[c] = max(end[c], period.before[c])
		s.Counters[c] = end[c] - period.before[c]
	}
	s.Mode, s.Delta = tuning.Mode.String(), tuning.Delta
	s.Threads, s.Locks = threadsAndLocks()
	s.SitesRun, s.SitesWatched = uint64(ownSites.run.Load()), uint64(ownSites.watched.Load())
	if s.Epsilon = control.sampler.Epsilon(eventIndex(), weight()); tuning.Mode == options.Off || reporter.failed.Load() {
		s.Epsilon = 1
	}
	unlockControl()
	s.Suspects, s.Unexamined = countSuspects()
	return s, end
}

// summarise ends the period.
func summarise(final bool) {
	// A short run was mostly estimated before the scale was known. Totals must not go back, so this waits for the exit.
	if period.before == ([printer.Counters]uint64{}) && final {
		leftOver.Add(estimates.Correction())
	}
	s, end := periodSoFar()
	unused := 0
	for i := range suppressions {
		if !suppressions[i].Used {
			period.unused[unused] = printer.NameOf(suppressions[i].Text)
			unused++
		}
	}
	s.Final, s.Counts, s.Unused = final, reports.counts[:reports.known.Load()], period.unused[:unused]
	s.Crashed = crash.noted.Load()
	unmatched, met := listFocus()
	s.Unmatched, s.Meetings = focusLists.unmatched[:unmatched], focusLists.meetings[:met]
	b := &reports.buffer
	if jsonOutput.enabled {
		beginSuspects()
		beginCoverage()
		b.Reset()
		s.JSON(b, &process, unixMillis())
		jsonOutput.send(b)
	}
	if b.Reset(); final && tuning.Summary {
		s.Text(b)
		textOutput.send(b)
	}
	for i := range s.Counts {
		s.Counts[i].Count = 0
	}
	lockControl()
	period.before = end
	control.sampler.Forget(eventIndex())
	unlockControl()
}

// listFocus fills the period's lists, and returns their lengths.
func listFocus() (unmatched, met int) {
	if focused.IsUnused() {
		return 0, 0
	}
	focused.Unmatched(func(line string) {
		if unmatched < len(focusLists.unmatched) {
			focusLists.unmatched[unmatched] = printer.NameOf(line)
			unmatched++
		}
	})
	meetings.Take(func(t focus.Tally) {
		if met < len(focusLists.meetings) {
			places := [2]printer.Name{printer.NameOf(focused.Line(t.Places[0])), printer.NameOf(focused.Line(t.Places[1]))}
			focusLists.meetings[met] = printer.Meeting{Places: places, Counts: t.Counts, Lock: lockAt(held.Place(t.Lock)).Name}
			met++
		}
	})
	return unmatched, met
}

func checkPeriod() {
	if now, length := nanotime(), tuning.Period; length > 0 && now-period.start >= length {
		period.start = now
		summarise(false)
		lockControl()
		restartSchedule()
		unlockControl()
	}
}

// finish writes the last records of the process.
func finish() {
	if period.finished {
		return
	}
	period.finished = true
	closing.Store(true)
	streams.hurry.Add(1)
	jsonOutput.bell.ring()
	if known := reports.known.Load(); known > 0 {
		b := &reports.buffer
		b.Reset()
		b.Number("Found ", uint64(known))
		b.Add(" data race(s)\n")
		textOutput.send(b)
	}
	if crash.noted.Load() && jsonOutput.enabled {
		tellCrash()
	}
	summarise(true)
	flushTrace(true)
}
