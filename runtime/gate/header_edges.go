package gate

import _ "unsafe" // for linkname

// NoEdges is [Shut] for the gates of edges, which are open in every window.
//
//rpt:linkname NoEdges runtime.RptEdgeGate
var NoEdges bool

// IO is the object through which all I/O is ordered.
//
//rpt:linkname IO runtime.RptIO
var IO int64

// Opaque is the object for synchronisation whose own object is not known.
//
//rpt:linkname Opaque runtime.RptOpaque
var Opaque int64

// ExactReleases is released by each annotation whose object is known, and acquired by those whose object is not.
//
//rpt:linkname ExactReleases runtime.RptExactReleases
var ExactReleases int64

// RoughReleases is the reverse.
//
//rpt:linkname RoughReleases runtime.RptRoughReleases
var RoughReleases int64

// Pinned is [Edge] for the processor that the goroutine is pinned to.
//
//go:noinline
//rpt:linkname Pinned runtime.rptPinned
func Pinned(kind uintptr) bool { return Shut }

// Swaps reports whether a compare-and-swap of size bytes at p may succeed. It logs the access, and if so the release.
//
//go:noinline
//rpt:linkname Swaps runtime.rptSwaps
func Swaps(p Pointer, old uint64, size uintptr) bool { return Shut }
