// Package tape declares the recording that tools/replay reads: every event of a run in full mode, as it lies in memory.
//
// Only a tool that is built with the tag rpttape makes one. The format is private, and may change with any commit.
package tape

// File is the descriptor of a sparse file of [Size] bytes, which the program must inherit. Size holds 180 million events.
const (
	File = 3
	Size = 3 << 30
)

// A Type says what an event's fields mean.
type Type uint8

// The types.
const (
	End        Type = iota
	Visit           // of a site: Addr is its program counter, Extra the low half of its gate's address, and Size its op
	Access          // of Size bytes at Addr: Kind is protocol's, with [Old], Extra the label, and Micros its program counter
	Atomic          // the same for one that has no gate of its own; Extra is 1 if that is a mutex's
	Edge            // on the object at Addr
	Lock            // Extra is what the next edge does to the lock at Addr, and Size its class
	Fork            // Extra is the child
	AcquireAll      // by a finalizer
	Free            // of Extra bytes at Addr
	Target          // Extra is a label of an intent for the lock at Addr, whose class is Size; Kind counts those to come, with [Old]
)

// Old is added to the kind of an access to memory that was not allocated just now.
const Old = 1 << 7

// An Event is one entry.
type Event struct {
	Addr             uint64
	Goroutine, Extra uint32
	Micros           uint32 // since the start; 0 if the clock was not read
	Size             uint16
	Kind             uint8
	Type             Type
}

// Recording all that loops do would slow the program so much that it did other things. Aiming logs far less than this.
const (
	MostVisits   = 8   // to a site in a millisecond
	MostAccesses = 300 // of a goroutine after a visit
)
