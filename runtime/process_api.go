package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// rptAPI becomes the value of a variable in package rpt, which is nil in a plain build. A program
// may hold any release of that package, so the table only grows at its end, and uses only Go's own types.
//
//rpt:linkname rptAPI github.com/rpt/rpt/runtime/rpt.detector
var rptAPI = &apiTable{9, apiEnabled, apiNotify, apiRace, apiStatistics, apiConfigure, apiWatch, apiIgnore, apiAnnotate, apiAiming}

type apiTable struct {
	functions  int // how many follow
	enabled    func() bool
	notify     func(func())
	race       func(int) (string, int64)
	statistics func(func(string, float64)) string
	configure  func(string) string
	watch      func(int)
	ignore     func(int)
	annotate   func(uintptr, bool)
	aiming     func(func(string, float64))
}

func apiEnabled() bool {
	return tuning.Mode != options.Off && !reporter.failed.Load() && !refused.Load()
}

// apiRace returns the fields of the i'th known race, and how often it was seen. Past the last it returns "".
func apiRace(i int) (fields string, count int64) {
	if i >= int(reports.known.Load()) {
		return "", 0
	}
	return string(keptRaces[i].bytes()), max(reports.totals[i].Load(), 1)
}

// apiStatistics calls set for each number in a summary, counted from the start of the process, and returns the mode.
func apiStatistics(set func(key string, value float64)) (mode string) {
	var s printer.Summary
	var total [printer.Counters]uint64
	systemstack(func() { s, total = periodSoFar() })
	for c, n := range total {
		if c := printer.Counter(c); c < printer.WindowsAimed || c >= printer.SkippedBudget {
			set(c.Key(), float64(n))
		}
	}
	set("races", float64(reports.known.Load()))
	set("occurrences", float64(reports.seen.Load()))
	set("epsilon", s.Epsilon)
	set("delta", s.Delta)
	if !apiEnabled() {
		return options.Off.String()
	}
	return s.Mode
}

// apiAiming is apiStatistics for the numbers that the first release of package rpt would take for dropped ones.
func apiAiming(set func(key string, value float64)) {
	counts := totals()
	for c := printer.WindowsAimed; c < printer.SkippedBudget; c++ {
		set(c.Key(), c.Value(counts[c]))
	}
	if t := &tuning; t.Mode == options.Sample {
		set("budget", t.Budget)
	}
	set("sites_run", float64(ownSites.run.Load()))
	set("sites_watched", float64(ownSites.watched.Load()))
	suspects, unexamined := countSuspects()
	set("suspects", float64(suspects))
	set("suspects_unexamined", float64(unexamined))
}

// apiConfigure changes options. If any is bad it changes none, and says why.
func apiConfigure(text string) (problem string) {
	lockSettings()
	defer unlockSettings()
	o := settings.current
	if problems := o.Apply(text); len(problems) > 0 {
		return problems[0]
	}
	if o.Paths != paths || o.Suppressions != settings.current.Suppressions {
		return "log_path, strip_path_prefix, json, suppressions, trace, control, labels and tags are fixed when the program starts"
	}
	if options.Without(text, "focus") != text {
		if _, problem := readFocus(o.Focus); problem != "" {
			return problem
		}
		loadFiles(&o, false, true)
	}
	settings.base.Apply(text)
	if change(o); paths.Control != "" && started {
		watchFiles()
	}
	return ""
}

// apiWatch adds delta to the number of callers that hold a window open.
func apiWatch(delta int) {
	systemstack(func() {
		lockControl()
		control.watchers += delta
		decide()
		unlockControl()
	})
	if delta < 0 {
		rptFlush()
	}
}

// apiIgnore adds delta to the number of reasons to ignore the goroutine's accesses.
func apiIgnore(delta int) {
	gp := getg()
	gp.rpt.ignore += int16(delta)
	gp.rpt.checker = 0
}

// apiAnnotate may not be preempted while it has only the address: the object could be freed, and its edges forgotten.
//
//go:nosplit
func apiAnnotate(addr uintptr, release bool) {
	p := unsafe.Pointer(offheap.At[byte](addr))
	if release {
		annotate(p, protocol.Merge)
	} else {
		annotate(p, protocol.Acquire)
	}
}

// RaceErrors reports pending races, and returns how often races have been seen.
//
//go:noinline
//rpt:linkname RaceErrors
func RaceErrors() int {
	if started {
		systemstack(flushHere)
	}
	return int(reports.seen.Load())
}

// apiNotify starts notify in a goroutine once for each race, past and future. It is called at most once.
func apiNotify(notify func()) {
	go notifierMain(notify)
	lockSettings()
	startWaker()
	unlockSettings()
	notifier.started.Store(true)
}
