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

// kept holds each known race for the program to ask for.
var kept struct {
	arena offheap.Arena
	races [maxKnown]message
}

// maxKept bounds the full reports that are kept. Later ones have only their first fields.
const maxKept = 1 << 20

// keep stores a race as fields that end in zero bytes: fingerprint, expression, two places, text and JSON.
func keep(race *printer.Race, index int32) {
	b := &reports.buffer
	b.Reset()
	b.Hex("", reports.counts[index].Fingerprint, 16)
	expression := race.Accesses[0].Expression.String()
	if expression == "" {
		expression = race.Accesses[1].Expression.String()
	}
	b.Add("\x00", expression, "\x00")
	for i := range race.Accesses {
		leaf, place := race.Accesses[i].Ends()
		if place.Line == 0 {
			place = leaf
		}
		b.Add(printer.Stripped(place.File.String(), paths.StripPrefix))
		b.Number(":", uint64(place.Line))
		b.Add("\x00")
	}
	if kept.arena.Used() < maxKept {
		race.Text(b, paths.StripPrefix)
		b.Add("\x00")
		race.JSON(b, paths.StripPrefix, &process, unixMillis())
	}
	size := uintptr(len(b.Bytes()))
	kept.races[index] = message{addr: kept.arena.Alloc(size), size: size}
	copy(kept.races[index].bytes(), b.Bytes())
}

func apiEnabled() bool {
	return control.tuning.Mode != options.Off && !reporter.failed.Load() && !refused.Load()
}

// apiRace returns the fields of the i'th known race, and how often it was seen. Past the last it returns "".
func apiRace(i int) (fields string, count int64) {
	if i >= int(reports.known.Load()) {
		return "", 0
	}
	return string(kept.races[i].bytes()), max(reports.totals[i].Load(), 1)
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
	for c := printer.WindowsAimed; c < printer.SkippedBudget; c++ {
		set(c.Key(), c.Value(uint64(counters[c].Load())))
	}
	if t := &control.tuning; t.Mode == options.Sample {
		set("budget", t.Budget)
	}
	set("sites_run", float64(sites.run))
	set("sites_watched", float64(sites.watched))
}

// apiConfigure changes options. If any is bad it changes none, and says why. Calls must not overlap.
func apiConfigure(text string) (problem string) {
	o := options.Options{Tuning: control.tuning, Paths: paths}
	if problems := o.Apply(text); len(problems) > 0 {
		return problems[0]
	}
	if o.Paths != paths {
		return "log_path, strip_path_prefix, json, suppressions and trace are fixed when the program starts"
	}
	configure(o.Tuning)
	return ""
}

// apiWatch adds delta to the number of callers that hold a window open.
func apiWatch(delta int) {
	systemstack(func() {
		lock(&control.lock)
		control.watchers += delta
		decide()
		unlock(&control.lock)
	})
	if delta < 0 {
		rptFlush()
	}
}

// apiIgnore adds delta to the number of reasons to ignore the goroutine's accesses.
func apiIgnore(delta int) {
	gp := getg()
	gp.rpt.ignore += int16(delta)
	gp.rpt.ticket = 0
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
