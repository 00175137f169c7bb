// Package protocol holds the numbers that rewritten code passes to the runtime.
package protocol

// An op describes an access: offset<<OffsetShift | size<<SizeShift | kind.
const (
	Read   = 0
	Write  = 1
	Atomic = 2

	// EachAnEvent, in place of Atomic, says that a range stands for an access to each of its elements.
	EachAnEvent = 2

	SizeShift   = 2
	OffsetShift = 16
	MaxSize     = 1<<(OffsetShift-SizeShift) - 1
	MaxOffset   = 1<<(32-OffsetShift) - 1
)

// The kinds of edge.
const (
	Acquire  = iota
	Release  // replaces what the object holds
	Merge    // adds to what the object holds
	Exchange // a Release, and an Acquire of what was there before
	Lock     // an Acquire of a mutex
	Unlock   // a Merge into a mutex
	Load     // an Acquire, and then an atomic read
	Store    // an atomic write, and then a Merge
	Edges

	// EdgeSizeShift places the size of the atomic access beside the kind.
	EdgeSizeShift = 8

	// The edges of an RWMutex say, beside their kind, what they do to it.
	ReadLocks   = 1 << 8
	ReadUnlocks = 2 << 8
	WriteLocks  = 3 << 8

	// A plain store or load also gives one of Buckets, counted from 1, that depends on its value.
	BucketShift = 16
	Buckets     = 3
)

// An op describes a site: the number of its terms<<SiteTermsShift, and these flags.
const (
	SiteOwn    = 1 // it is in the user's own module
	SiteWrites = 2
	SiteCalls  = 4 // it logs nothing itself, but comes before calls

	SiteTermsShift = 3
)
