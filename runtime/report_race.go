package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/sparse"
)

const (
	maxKnown = 4096 // distinct races

	// New races are reported at most this fast.
	reportBurst    = 256
	reportInterval = 200e6
)

// reports is the reporter's table of known races.
var reports struct {
	known   atomic.Int32
	seen    atomic.Int64 // occurrences, apart from suppressed and accepted ones
	keys    [maxKnown]uint64
	counts  [maxKnown]printer.Count // since the last summary
	totals  [maxKnown]atomic.Int64
	quiet   [maxKnown]bool // the race is in the baseline
	allowed int64          // when the rate limit's bucket was last empty

	// recent spares a race that keeps happening from being symbolised each time.
	recent [1024]struct {
		pair    uint64
		serial  uint32
		verdict verdict
	}

	race   printer.Race
	buffer printer.Buffer
}

// A verdict is an index into the known races, or says why a race has none.
type verdict int32

const (
	verdictSuppressed verdict = -1 - iota
	verdictTableFull
	verdictTooFast
	verdictStackLost
)

// report counts a finding, and writes its race if that is new.
//
//rpt:nowritebarrierrec
func report(f *finding) {
	e, recent := offheap.At[live.Engine](f.engine), &reports.recent[pairSlot(f.pair())]
	if recent.pair != f.pair() || recent.serial != serialOf(e) || recent.verdict == verdictTooFast && mayReport(nanotime()) {
		recent.pair, recent.serial, recent.verdict = f.pair(), serialOf(e), judge(e, f)
	}
	switch v := recent.verdict; v {
	case verdictSuppressed:
		counters[printer.Suppressed].Add(f.count)
		return
	case verdictStackLost:
		counters[printer.RateLimited].Add(f.count)
		return
	case verdictTableFull:
		counters[printer.TableFull].Add(f.count)
	case verdictTooFast:
		counters[printer.RateLimited].Add(f.count)
	default:
		reports.counts[v].Count += uint64(f.count)
		reports.totals[v].Add(f.count)
		if reports.quiet[v] {
			return
		}
	}
	halt := tuning.HaltOnError
	if halt && tuning.ExitCode == 0 {
		// A run that was cut short has not succeeded. This comes before the count, since the program may exit first.
		tuning.ExitCode = options.Default().ExitCode
	}
	reports.seen.Add(f.count)
	if halt {
		stop()
		finish()
		flushAll(pumpCoverage)
		exit(tuning.ExitCode)
	}
}

func mayReport(now int64) bool { return reports.allowed+reportInterval <= now }

// judge looks a race up, and reports it if it is new.
func judge(e *live.Engine, f *finding) verdict {
	var sides [2]sighting
	race, r := &reports.race, &f.race
	race.Address = r.Addr
	for i, from := range [...]live.Access{r.Current, r.Previous} {
		a := &race.Accesses[i]
		a.Write, a.Atomic = from.Kind&live.Write != 0, from.Kind&live.Atomic != 0
		a.Goroutine, a.Finished = from.Thread%(1<<cleanupShift), from.Finished
		if e == nil {
			if !describeAimed(a, from, &sides[i]) {
				return verdictStackLost
			}
			continue
		}
		a.Expression, sides[i] = nameOf(e.Node(from.Context)), sightingOf(e, from.Context)
		symbolise(e, from.Context, accessSkew, &a.Stack)
		symbolise(e, from.Origin, 0, &a.Created)
		findMakers(&a.Stack, e.Node(from.Context).PC)
	}
	if matchesAny(suppressions, race) {
		return verdictSuppressed
	}
	fingerprint, key := race.Identify()
	if uintptr(r.Addr) == crash.faulty.Load() {
		crashRecord.Other = fingerprint
	}
	known := reports.known.Load()
	for i, k := range reports.keys[:known] {
		if k == key {
			return verdict(i)
		}
	}
	now, quiet := nanotime(), matchesAny(baseline, race)
	switch {
	case known == maxKnown:
		return verdictTableFull
	case quiet: // to hold it back would fail the test
	case !mayReport(now):
		return verdictTooFast
	default:
		reports.allowed = max(reports.allowed, now-reportBurst*reportInterval) + reportInterval
	}
	reports.keys[known], reports.counts[known].Fingerprint = key, fingerprint
	reports.quiet[known] = quiet
	addDetails(race, e, f.allocation, sides)
	publish(race, known)
	reports.known.Store(known + 1)
	wakerBell.ring() // for the notifier
	return verdict(known)
}

// describeAimed completes an access of the aimed window, unless its stack has been overwritten.
func describeAimed(a *printer.Access, from live.Access, s *sighting) bool {
	var words stackWords
	n := aimer().Engine.Raced.Read(sparse.Stack(from.Context), &words)
	if n <= frameWords {
		return false
	}
	a.Expression, a.Finished = unpackName(words[nameWord]), true
	*s = sighting{words[nameWord], sideIn(&words).note}
	forEachGRace(func(gp *g) {
		if gp.goid == a.Goroutine && readgstatus(gp)&^_Gscan != _Gdead {
			a.Finished = false
		}
	})
	symboliseWords(words[:n], &a.Stack)
	a.Created.Reset()
	addFrames(&a.Created, uintptr(words[originWord]), printer.Name{})
	findMakers(&a.Stack, uintptr(words[frameWords]))
	return true
}

func publish(race *printer.Race, index int32) {
	b := &reports.buffer
	if b.Reset(); jsonOutput.enabled {
		race.JSON(b, paths.StripPrefix, &process, unixMillis())
		jsonOutput.send(b)
	}
	if b.Reset(); reports.quiet[index] {
		b.Hex("rpt: race ", reports.counts[index].Fingerprint, 16)
		b.Add(" is in the baseline\n")
	} else {
		race.Text(b, paths.StripPrefix, &process)
	}
	textOutput.send(b)
	keep(race, index)
}

func unixMillis() uint64 {
	seconds, nanos, _ := time_now()
	return uint64(max(seconds, 0))*1000 + uint64(nanos)/1e6
}
