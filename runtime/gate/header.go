package gate

import _ "unsafe" // for linkname

// These bodies never run. They tell escape analysis that no argument is kept or changed.
// A function that logs returns false to skip the rest of its hook.

// Shut says that no window is open. Gates are true when shut, so that the compiler lays that path out straight.
//
//rpt:linkname Shut runtime.RptGate
var Shut bool

// Plain says that [Shut] is true, and that events are not being counted.
//
//rpt:linkname Plain runtime.RptPlainGate
var Plain bool

// LoopFloor is minus the rounds of the longest loop that is [Short].
//
//rpt:linkname LoopFloor runtime.RptLoopGate
var LoopFloor int

// Access logs a read or write at a fixed offset from p, unless p is nil.
//
//go:noinline
//rpt:linkname Access runtime.rptAccess
func Access(p Pointer, name string, op uintptr) bool { return Shut }

// Range logs a read or write of n elements at p.
//
//go:noinline
//rpt:linkname Range runtime.rptRange
func Range(p Pointer, n int, name string, op uintptr) bool { return Shut }

// Append logs what appending n elements does to the slice at p.
//
//go:noinline
//rpt:linkname Append runtime.rptAppend
func Append(p Pointer, length, capacity, n int, name string, size uintptr) bool { return Shut }

// Map logs a read or write of the map in m.
//
//go:noinline
//rpt:linkname Map runtime.rptMap
func Map(m Any, name string, kind uintptr) bool { return Shut }

// Method logs what the compiler's wrapper reads on the way from x to the method that the label names.
//
//go:noinline
//rpt:linkname Method runtime.rptAccessMethod
func Method(x Any, label string) bool { return Shut }

// Callee is [Method] for a call of f with x first, if f is a method expression.
//
//go:noinline
//rpt:linkname Callee runtime.rptAccessCallee
func Callee(f, x Any, label string) bool { return Shut }

// Bound is [Method] for a call of f, if f is the method value whose symbol follows the label and a tab.
//
//go:noinline
//rpt:linkname Bound runtime.rptAccessBound
func Bound(f Any, label string) bool { return Shut }

// Elements logs a read or write of n elements of the slice or string in x, or of the map in x.
//
//go:noinline
//rpt:linkname Elements runtime.rptRangeOf
func Elements(x Any, from, n int, name string, kind uintptr) bool { return Shut }

// Converted logs what converting x to a string reads.
//
//go:noinline
//rpt:linkname Converted runtime.rptRangeConverted
func Converted(x Any, name string) bool { return Shut }

// Initialised logs the write of a package variable, if that was made at run time.
//
//go:noinline
//rpt:linkname Initialised runtime.rptAccessInitialised
func Initialised(p Pointer, size uintptr, name string) bool { return Shut }

// OnTimer logs a read of the word at p by a timer's function.
//
//go:noinline
//rpt:linkname OnTimer runtime.rptAccessOnTimer
func OnTimer(p Pointer, name string) bool { return Shut }

// Renew takes a new lease, if the old one has run out.
//
//go:noinline
//rpt:linkname Renew runtime.rptRenew
func Renew() bool { return Events(0).Owe() } // importers can inline only what this package has inlined

// Pay is [Renew], but reports whether there is still no window open.
//
//go:noinline
//rpt:linkname Pay runtime.rptPay
func Pay() bool { return Shut }

// Edge logs synchronisation on p.
//
//go:noinline
//rpt:linkname Edge runtime.rptEdge
func Edge(p Pointer, kind uintptr) bool { return Shut }

// Pool is [Edge] for the object in x.
//
//go:noinline
//rpt:linkname Pool runtime.rptPool
func Pool(x Any, kind uintptr) bool { return Shut }

// Atomic logs an atomic access and its edge.
//
//go:noinline
//rpt:linkname Atomic runtime.rptAtomic
func Atomic(p Pointer, op uintptr) bool { return Shut }

// Errors reports what has been found and returns how often races have been seen.
//
//go:noinline
//rpt:linkname Errors runtime.RaceErrors
func Errors() int { return 0 }

// Suppressions returns the path of the suppression file.
//
//go:noinline
//rpt:linkname Suppressions runtime.rptSuppressions
func Suppressions() string { return "" }

// Focus returns the path of the focus file.
//
//go:noinline
//rpt:linkname Focus runtime.rptFocusFile
func Focus() string { return "" }
