package detector

// An Op says what an event does. Each is the method of [FastTrack] with that name.
type Op uint8

// The operations. OpLock is an OpAcquire and OpUnlock an OpMerge, of a mutex.
const (
	OpAccess Op = iota
	OpAcquire
	OpRelease
	OpMerge
	OpExchange
	OpLock
	OpUnlock
	OpFork
	OpJoin
	OpEnd
	OpAcquireAll
	OpFree
)

// An Event is one step of a recorded run.
type Event struct {
	Op      Op
	Kind    Kind    // of an access
	Context Context // of an access
	Thread  Thread  // unused by OpFree
	Addr    uint64  // for OpFork and OpJoin, the other thread
	Size    uint64  // for OpAccess and OpFree; not 0
}

// An Engine finds races in a trace. Its caller alternates Next and Process until the trace ends.
// Engines allocate, so they cannot run inside an instrumented program.
type Engine interface {
	// Next returns the range of events that the engine needs next, given that those before index are past.
	Next(index uint64) (from, to uint64)
	// Process takes the first events of that range, which starts at index.
	Process(index uint64, events []Event)
	// Reset forgets every event. Call it where the trace has a gap.
	Reset()
	Stats() Stats
}

// Options are what every engine needs.
type Options struct {
	// Report is told of each race, with the index of its second event. One event may have several.
	Report func(index uint64, race Race)
	// Memory is the size in bytes, roughly, at which the engine forgets its state. 0 is no limit.
	Memory uintptr
}

// Stats count an engine's work.
type Stats struct {
	Sampled   uint64 // events that were analysed in full
	Overflows uint64 // times that the state outgrew its limits and was forgotten, which can hide races
}
