// Package lease is the counting gate, which the compiler inlines into watched code.
//
// It is compiled twice under the name "runtime": into the real runtime, and alone,
// so that a package can inline it without waiting for the runtime to be built.
package lease

import "unsafe"

// RptOffset is where a goroutine's g holds what is left of its lease. The g is padded to fit.
const RptOffset = 368 + 32*unsafe.Sizeof(uintptr(0))

// RptGate is what the gates of the standard library's accesses read, and those that count. It is shut in a narrow window.
// The runtime uses the bytes after Shut, here and below.
//
//rpt:linkname RptGate
var RptGate = struct {
	Shut  bool // first, because package gate sees the variable as this field
	Floor int  // 0, or in a window so high that every lease is below it
	_     [112]byte
}{Shut: true}

// RptEdgeGate is what the gates of edges read. It is open in every window.
//
//rpt:linkname RptEdgeGate
var RptEdgeGate = struct {
	Shut bool
	_    [31]uint32
}{Shut: true}

// RptPlainGate is shut while the program runs its plain code. It is open whenever RptGate is, and while events are counted.
//
//rpt:linkname RptPlainGate
var RptPlainGate struct {
	Shut bool
	_    [31]uint32
}

// RptSettledMask has the bit of a settled site while a wide window is open, and is otherwise 0. Watched copies read it.
//
//rpt:linkname RptSettledMask
var RptSettledMask struct {
	Bits uint8
	_    [127]byte
}

// RptLoopGate goes with RptPlainGate, for loops whose rounds are known beforehand.
//
//rpt:linkname RptLoopGate
var RptLoopGate struct {
	Floor int
	_     [120]byte
}

// RptEvents is an estimated number of events.
type RptEvents int

// Spend takes n from the goroutine's lease. It reports false if the lease has run out or a window is open.
func (n RptEvents) Spend() bool {
	left := (*int)(unsafe.Add(getg(), RptOffset))
	*left -= int(n)
	return *left >= RptGate.Floor
}

// Owe takes n from the lease without a test. The next Spend finds the debt, or else the scheduler does.
func (n RptEvents) Owe() bool {
	*(*int)(unsafe.Add(getg(), RptOffset)) -= int(n)
	return true
}
