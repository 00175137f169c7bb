// Package detector finds data races in a stream of events.
//
// It does no I/O and has no globals. [FastTrack] and [Schedule] forward to the code that is
// linked into instrumented programs. An [Engine] runs them, or a rival, on a trace.
package detector

import "github.com/rpt/rpt/detector/internal/fasttrack"

// The types here repeat those of the linked code and are not aliases of them: released types
// keep their package, and the linked code is free to change.

// A Thread names a goroutine, or a thread of a recorded trace.
type Thread uint64

// A Context is the caller's name for where an event happened. It must be below [MaxContexts].
type Context uint32

// MaxContexts is the number of contexts that an engine can tell apart.
const MaxContexts = fasttrack.MaxContexts

// A Kind says what an access does.
type Kind uint8

// The kinds of access. Atomic combines with Read or Write.
const (
	Read   = Kind(fasttrack.Read)
	Write  = Kind(fasttrack.Write)
	Atomic = Kind(fasttrack.Atomic)
)

// An Access is one side of a race.
type Access struct {
	Thread   Thread
	Kind     Kind
	Context  Context
	Origin   Context // where the thread was started, or 0
	Finished bool    // the thread had ended when the race was found
}

// A Race is two conflicting accesses that nothing orders.
type Race struct {
	Addr              uint64 // the first byte, within one 8-byte word, that both touch
	Current, Previous Access
}

// A Reporter is told of each race as it is found. It must not call the engine.
type Reporter interface {
	Report(Race)
}
