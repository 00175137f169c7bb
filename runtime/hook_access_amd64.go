package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/copies"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/lease"
)

// rptAccess is [rptAccessPortably], and rptAccessWide is [rptAccessWidePortably].
//
//go:noescape
//rpt:linkname rptAccess
func rptAccess(p unsafe.Pointer, name string, op uintptr) bool

//go:noescape
func rptAccessWide(p unsafe.Pointer, name string, op uintptr) bool

// The next three are likewise.

//go:noescape
//rpt:linkname rptRange
func rptRange(p unsafe.Pointer, n int, name string, op uintptr) bool

//go:noescape
//rpt:linkname rptMap
func rptMap(m any, name string, kind uintptr) bool

//go:noescape
//rpt:linkname rptVisit
func rptVisit(gate *aim.Gate, op uintptr) bool

// The assembly jumps to the next two, so their arguments must fit in the room for its own.

//go:nosplit
func rptCheckPortably(addr uintptr, name string, op uint32) bool {
	checkerOn(getg().m.p).check(addr, op, name)
	return true
}

//go:nosplit
func rptSettle(addr uintptr, op uint32, context live.Context, page uintptr) bool {
	c, size := checkerOn(getg().m.p), uint64(op>>protocol.SizeShift)
	if !c.worker.Stamp(live.GlanceAt(page, kindOf(op)), uint64(addr), size, context) {
		c.checkSlowly(addr, op, 0, context, "")
	}
	return true
}

// What the assembly needs to know.
//
//nolint:unused // only the assembly does
const (
	rptAccessSkew   = accessSkew
	rptMaxFrames    = maxFrames
	rptGrainShift   = grainShift
	rptGrains       = len(markedCode)
	rptStretchShift = stretchShift
	rptStretches    = len(outerCode) * 32
	rptInnerCallers = len(innerCallers)
	rptLongSweep    = longSweep
	rptEachAnEvent  = protocol.EachAnEvent
	rptBlockSize    = live.BlockSize
	rptSecondPlace  = live.SecondPlace

	rptAtSettled  = aim.AtSettled
	rptSettledBit = settledBit

	rptAtState = unsafe.Offsetof(window.state)

	inGoroutine     = unsafe.Offsetof(g{}.rpt)
	rptAtEntered    = copies.AtEntered
	rptAtChecker    = inGoroutine + unsafe.Offsetof(rptGoroutine{}.checker)
	rptAtNote       = inGoroutine + unsafe.Offsetof(rptGoroutine{}.held) + unsafe.Offsetof(rptGoroutine{}.held.Note)
	rptAtAllowances = inGoroutine + unsafe.Offsetof(rptGoroutine{}.aimed) + unsafe.Offsetof(aim.Goroutine{}.Allowance)

	rptAtGoroutine  = unsafe.Offsetof(checker{}.goroutine)
	rptAtQuickState = unsafe.Offsetof(checker{}.quickState)
	rptAtSalt       = unsafe.Offsetof(checker{}.salt)
	rptAtQuota      = unsafe.Offsetof(checker{}.quota)
	rptAtFilterMask = unsafe.Offsetof(checker{}.filterMask)
	rptAtFilter     = unsafe.Offsetof(checker{}.filter)
	rptAtTypes      = unsafe.Offsetof(checker{}.types)
	rptAtTypesSize  = unsafe.Offsetof(checker{}.typesSize)
	rptAtDepth      = unsafe.Offsetof(checker{}.depth)
	rptAtLeastDepth = unsafe.Offsetof(checker{}.leastDepth)
	rptAtDoubt      = unsafe.Offsetof(checker{}.doubt)
	rptAtText       = unsafe.Offsetof(checker{}.text)
	rptAtMarkedCode = unsafe.Offsetof(checker{}.markedCode)
	rptAtFrames     = unsafe.Offsetof(checker{}.frames)
	rptAtPaths      = unsafe.Offsetof(checker{}.paths)
	rptAtLimits     = unsafe.Offsetof(checker{}.limits)
	rptAtScratch    = unsafe.Offsetof(checker{}.scratch)

	inWorker        = unsafe.Offsetof(checker{}.worker)
	rptAtThread     = inWorker + live.AtThread
	rptAtGroup      = inWorker + live.AtGroup
	rptAtRegions    = inWorker + live.AtRegions
	rptAtRegionMask = inWorker + live.AtRegionMask
	rptAtChildren   = inWorker + live.AtChildren
	rptAtChildMask  = inWorker + live.AtChildMask
	rptAtChildSalt  = inWorker + live.AtChildSalt

	rptAtNow     = live.AtNow
	rptAtLast    = live.AtLast
	rptAtClock   = live.AtClock
	rptAtAnnexes = live.AtAnnexes
	rptAtExtras  = live.AtExtras
	rptAtSpills  = live.AtSpills

	rptToSummary = live.ToSummary
)

// It reads Allowance and Deep as one number.
var _ = [1]struct{}{}[unsafe.Offsetof(aim.Goroutine{}.Deep)-unsafe.Offsetof(aim.Goroutine{}.Allowance)-2]

// Our part of the g ends at its lease.
var _ = [1]struct{}{}[lease.RptOffset-unsafe.Sizeof(rptGoroutine{})+unsafe.Offsetof(rptGoroutine{}.entered)-copies.AtEntered]
