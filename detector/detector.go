// Package detector finds data races in a stream of events.
//
// It does no I/O and has no globals. [FastTrack] and [Schedule] are the code that is
// linked into instrumented programs. An [Engine] runs them, or a rival, on a trace.
package detector

import (
	"github.com/rpt/rpt/internal/linked/fasttrack"
	"github.com/rpt/rpt/internal/linked/schedule"
)

type (
	// FastTrack is the engine of Flanagan and Freund (PLDI 2009), exact to the byte.
	FastTrack = fasttrack.FastTrack
	// Limits bound what a FastTrack remembers. Reaching one can hide a race, but never invents one.
	Limits = fasttrack.Limits
	// A Thread names a goroutine, or a thread of a recorded trace.
	Thread = fasttrack.Thread
	// A Context is the caller's name for where an event happened. It must be below [MaxContexts].
	Context = fasttrack.Context
	// A Kind says what an access does.
	Kind = fasttrack.Kind
	// An Access is one side of a race.
	Access = fasttrack.Access
	// A Race is two conflicting accesses that nothing orders.
	Race = fasttrack.Race
	// A Reporter is told of each race as it is found. It must not call the engine.
	Reporter = fasttrack.Reporter

	// Params choose a schedule.
	Params = schedule.Params
	// A Schedule says which events of a run lie in a window.
	Schedule = schedule.Schedule
)

// The kinds of access. Atomic combines with Read or Write.
const (
	Read   = fasttrack.Read
	Write  = fasttrack.Write
	Atomic = fasttrack.Atomic
)

// MaxContexts is the number of contexts that an engine can tell apart.
const MaxContexts = fasttrack.MaxContexts

// Never is an index that no run reaches.
const Never = schedule.Never

// Weight returns the paper's m for a run with that many threads, and locks held at one time.
func Weight(threads, locks uint64) uint64 { return schedule.Weight(threads, locks) }
