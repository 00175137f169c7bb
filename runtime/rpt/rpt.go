// Package rpt lets a program work with the race detector that rptinstrument has linked into it.
//
// In a plain build every function does nothing, so the calls can stay in the code.
// All of them are safe for concurrent use.
package rpt

import (
	"errors"
	"runtime"
	"strings"
	"sync"
	"time"
	"unsafe"
)

// detector is set by the linker in an instrumented build, and is nil in any other.
//
//go:linkname detector
var detector *struct {
	functions  int // how many follow; a newer tool may have more
	enabled    func() bool
	notify     func(func())
	race       func(int) (fields string, count int64)
	statistics func(set func(key string, value float64)) (mode string)
	configure  func(string) (problem string)
	watch      func(delta int)
	ignore     func(delta int)
	annotate   func(addr uintptr, release bool)
	aiming     func(set func(key string, value float64)) // the ninth, which an older tool's table ends before
}

// Enabled reports whether the program is instrumented and detection is not off.
func Enabled() bool { return detector != nil && detector.enabled() }

// Stats describes the detector's work since the process started.
type Stats struct {
	Mode          string // "rpt", "full" or "off"
	Events        uint64 // exact inside windows, estimated outside
	SampledEvents uint64
	Windows       uint64
	Races         uint64 // distinct ones
	Occurrences   uint64 // how often they were seen
	Suppressed    uint64 // occurrences that a suppression hid

	// Epsilon is the ε achieved in the present period, with probability 1-Delta. It is 1 if nothing can be claimed.
	Epsilon, Delta float64

	// Dropped counts what was dropped or cut short, by the names that a JSON summary uses.
	Dropped map[string]uint64

	// The rest are 0 in a program that was built by a release of rptinstrument that does not aim windows.

	WindowsAimed uint64        // those of Windows that rarely run code asked for
	Holds        uint64        // how often aiming delayed a goroutine
	Held         time.Duration // and for how long in all
	Spent        time.Duration // CPU time charged to the budget
	SitesRun     uint64        // places in the user's code that have run
	SitesWatched uint64        // those of them that have run inside a window

	// Suspects counts the pairs of places that have touched the same memory from different goroutines with no lock
	// in common, one of them writing. A suspect is not a race. SuspectsUnexamined counts those whose two places have
	// never been checked on the same bytes inside one window. Both are 0 unless windows are aimed.
	Suspects, SuspectsUnexamined uint64

	// Budget is the share of CPU time that windows may use in mode "rpt". It is 0 if there is no limit, or if the tool does not say.
	Budget float64
}

// ReadStats returns the present statistics.
func ReadStats() Stats {
	s := Stats{Mode: "off", Epsilon: 1}
	if detector == nil {
		return s
	}
	s.Dropped = map[string]uint64{}
	counts := map[string]*uint64{
		"events": &s.Events, "sampled_events": &s.SampledEvents, "windows": &s.Windows,
		"races": &s.Races, "occurrences": &s.Occurrences, "suppressed": &s.Suppressed,
	}
	s.Mode = detector.statistics(func(key string, value float64) {
		switch {
		case counts[key] != nil:
			*counts[key] = uint64(value)
		case key == "epsilon":
			s.Epsilon = value
		case key == "delta":
			s.Delta = value
		default:
			s.Dropped[key] = uint64(value)
		}
	})
	if detector.functions >= 9 {
		detector.aiming(s.setAiming)
	}
	return s
}

// setAiming ignores the keys that a newer tool may add.
func (s *Stats) setAiming(key string, value float64) {
	switch key {
	case "windows_aimed":
		s.WindowsAimed = uint64(value)
	case "holds":
		s.Holds = uint64(value)
	case "held_ms":
		s.Held = time.Duration(value * float64(time.Millisecond))
	case "spent_ms":
		s.Spent = time.Duration(value * float64(time.Millisecond))
	case "budget":
		s.Budget = value
	case "sites_run":
		s.SitesRun = uint64(value)
	case "sites_watched":
		s.SitesWatched = uint64(value)
	case "suspects":
		s.Suspects = uint64(value)
	case "suspects_unexamined":
		s.SuspectsUnexamined = uint64(value)
	}
}

// A Race is one distinct race. It holds none of the program's data.
type Race struct {
	Fingerprint string    // the same across processes and builds
	Expression  string    // what was accessed, if that is known
	Places      [2]string // "file:line" of the later access, and of the earlier one
	Count       uint64    // how often it has been seen

	// Text and JSON are the full report, each ending in a newline.
	// They are empty once the reports that are kept have reached 1 MiB.
	Text, JSON string
}

// Races returns the distinct races found so far, oldest first.
func Races() []Race { return racesFrom(0) }

func racesFrom(first int) (races []Race) {
	for i := first; detector != nil; i++ {
		fields, count := detector.race(i)
		if fields == "" {
			break
		}
		f := append(strings.Split(fields, "\x00"), "")
		races = append(races, Race{f[0], f[1], [2]string{f[2], f[3]}, uint64(count), f[4], f[5]})
	}
	return races
}

type listener struct {
	call func(Race)
	told int
}

var (
	mu        sync.Mutex
	listeners []*listener
)

// OnRace calls f once for each distinct race, including those found before.
//
// Each call has a goroutine of its own, so f may block. A panic in f is recovered and
// dropped. The program's exit does not wait for f.
func OnRace(f func(Race)) {
	if detector == nil {
		return
	}
	mu.Lock()
	if listeners = append(listeners, &listener{call: f}); len(listeners) == 1 {
		detector.notify(tell)
	}
	mu.Unlock()
	tell()
}

func tell() {
	mu.Lock()
	defer mu.Unlock()
	for _, l := range listeners {
		for _, race := range racesFrom(l.told) {
			l.told++
			go func() {
				defer func() { _ = recover() }()
				l.call(race)
			}()
		}
	}
}

// Configure changes options, given as in RPT, and starts the schedule afresh.
// "mode=off" is a kill switch, and a profile without a mode brings sampling back.
// "focus=FILE" reads that file. If any option is bad, or is one that is fixed when the program starts, nothing changes.
func Configure(options string) error {
	if detector == nil {
		return nil
	}
	mu.Lock()
	defer mu.Unlock()
	if problem := detector.configure(options); problem != "" {
		return errors.New("rpt: " + problem)
	}
	return nil
}

// Watch runs f with every event of every goroutine analysed, whatever the budget, and
// returns when the races found are reported. With mode=off it only runs f.
func Watch(f func()) {
	if detector != nil {
		detector.watch(1)
		defer detector.watch(-1)
	}
	f()
}

// Ignore runs f without watching the calling goroutine's accesses. Its synchronisation is still seen.
func Ignore(f func()) {
	if detector != nil {
		detector.ignore(1)
		defer detector.ignore(-1)
	}
	f()
}

// Release and [Acquire] describe synchronisation that the detector cannot see, as in assembly or the kernel.
// All that a goroutine did before Release(p) happens before all that follows a later Acquire(p).
// Call Release just before the real operation. The pointer only serves as a name.
func Release[T any](p *T) {
	if detector != nil {
		detector.annotate(uintptr(unsafe.Pointer(p)), true)
		runtime.KeepAlive(p)
	}
}

// Acquire is the other half of [Release]. Call it just after the real operation.
func Acquire[T any](p *T) {
	if detector != nil {
		detector.annotate(uintptr(unsafe.Pointer(p)), false)
		runtime.KeepAlive(p)
	}
}
