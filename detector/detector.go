// Package detector finds data races in a stream of events.
//
// It does no I/O and has no globals. An [Engine] runs [FastTrack], the paper's RPT or a rival on a trace.
//
// Instrumented programs do not run this package. Their engine is internal/linked/live, which takes events from
// many threads at once, and is tested against the FastTrack here. [Schedule] does forward to their code.
package detector

// A Thread names a goroutine, or a thread of a recorded trace.
type Thread uint64

// A Context is the caller's name for where an event happened. It must be below [MaxContexts].
type Context uint32

// MaxContexts is the number of contexts that an engine can tell apart.
const MaxContexts = 1 << 26

// A Kind says what an access does.
type Kind uint8

// The kinds of access. Atomic combines with Read or Write.
const (
	Read   Kind = 0
	Write  Kind = 1
	Atomic Kind = 2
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
