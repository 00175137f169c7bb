// Package encode encodes trace files, whose format docs/traces.md describes.
//
// It is linked into Go's runtime and runs on a thread that the scheduler does not know.
// So it imports nothing, never allocates, and stores no pointer outside the stack.
package encode

// A file is Magic, Version, and chunks. A chunk is a header, sites, a table of blocks, and the blocks.
const (
	Magic   = "\x89RPT\r\n\x1a\n"
	Version = 1

	ChunkMagic = "CHNK"

	FileHeaderSize  = len(Magic) + 4
	ChunkHeaderSize = 48
	BlockEntrySize  = 16
)

// The limits of the format.
const (
	MaxSiteBytes   = 64 << 10 // in a chunk
	MaxBlockBytes  = 1 << 20  // in all the blocks of a chunk
	MaxBlocks      = 1024     // in a chunk
	MaxBlockEvents = 1024
	MaxName        = 1024    // bytes in a site's function, file or expression
	MaxSites       = 1 << 26 // site numbers are below this
	MaxSize        = 1 << 32 // bytes in one access or free
	MaxAddr        = 1<<64 - 2*MaxSize
)

// Finished is the flag of a chunk that was written after [Encoder.Finish].
const Finished = 1

// StartsWindow is the flag of a block whose events must not be compared with earlier ones.
const StartsWindow = 1

// A record starts with a tag: a code, a size class, and whether a thread follows.
const (
	CodeMask     = 0x0f
	SizeShift    = 4
	SizeMask     = 7 // after the shift; class c stands for 1<<c bytes
	SizeExplicit = 7 // the class of a size that is written out
	NewThread    = 0x80
)

// The codes of records. Those below CodeAcquire are accesses: bit 0 is set for a write, bit 1 for an atomic.
const (
	CodeAcquire = 4 + iota
	CodeRelease
	CodeMerge
	CodeExchange
	CodeLock
	CodeUnlock
	CodeFork
	CodeJoin
	CodeEnd
	CodeAcquireAll
	CodeFree
)
