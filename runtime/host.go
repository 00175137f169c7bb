package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/runtime/internal/abi"
)

// This file declares the parts of Go's runtime that the package uses, so that it
// compiles on its own. It is left out when the package is added to the real one.

// These are called from outside: by Go's runtime, by rewritten code, and by package rpt.
var _ = []any{
	rptStart, rptExit, rptCrash, rptFault, rptFork, rptResume, rptTakeP, rptSuspend, rptLeaveCall, rptPulse, rptInPlainCopy, rptEnd, rptEnterCleanup, rptLeaveCleanup, rptSweep, rptForget, rptFreeNow, rptCopy,
	raceacquire, racerelease, racereleasemerge, racereleaseacquire, racegoend, racefingo,
	racereadpc, racewritepc, raceReadObjectPC, raceWriteObjectPC,
	rptAccessPortably, rptRangePortably, rptAppend, rptEdge, rptPool, rptAtomic, rptSuppressions,
	rptAPI, rptVisitPortably, rptPinned, rptSwaps, rptSignal, rptLeaveLibrary, rptMayWake, rptShuffle,
	rptPanicked, rptMapFault, rptAllocated, rptRelabel, rptFocusFile, rptIntend, rptFewThreads, rptWaits, rptBeginWrite, rptEndWrite,
}

// GOOS and GOARCH name the target.
const (
	GOOS   = "linux"
	GOARCH = "amd64"
)

type g struct {
	stack         struct{ lo, hi uintptr }
	stackguard0   uintptr
	m             *m
	sched         struct{ pc, bp, lr uintptr }
	preempt       bool
	syscallsp     uintptr
	goid          uint64
	startpc       uintptr
	gopc, racectx uintptr
	raceignore    int8
	lockedm       uintptr
	waitreason    waitReason
	parkingOnChan atomic.Bool
	bubble        *struct{}
	labels        unsafe.Pointer
	rpt           rptGoroutine // added
	rptLease      int          // added
}

type m struct {
	curg                   *g
	p                      puintptr
	id                     int64
	g0, gsignal            *g
	locks, mallocing, ncgo int32
	preemptoff             string

	waitunlockf                         func(*g, unsafe.Pointer) bool
	waitlock                            unsafe.Pointer
	waitTraceBlockReason, waitTraceSkip int
}

type p struct {
	status  uint32
	timers  timers
	rpt     uintptr // added
	rptStay rptStay // added
}

type timers struct{ heap []struct{ timer *timer } }

type timer struct {
	state uint8
	when  int64
	arg   any
}

type (
	scavengerState struct{}
	wakeableSleep  struct{}
)

const timerZombie = 4

func (*timers) lock()   {}
func (*timers) unlock() {}
func (*timer) lock()    {}
func (*timer) unlock()  {}

type puintptr uintptr

func (puintptr) ptr() *p { return nil }

type (
	mutex      struct{}
	note       struct{}
	waitReason uint8
	gList      struct{}
	_type      struct{ Size_ uintptr }
)

func (*gList) push(*g)               {}
func (waitReason) isMutexWait() bool { return false }

type sudog struct {
	g          *g
	prev, next *sudog
	elem       maybeTraceablePtr
}

type maybeTraceablePtr struct{}

func (*maybeTraceablePtr) uintptr() uintptr { return 0 }

var semtable [251]struct {
	root struct {
		lock  mutex
		treap *sudog
		nwait atomic.Uint32
	}
}

const (
	stackFork                 = 1<<32 - 1234
	waitReasonZero            = waitReason(0)
	waitReasonSleep           = waitReason(1)
	traceBlockSystemGoroutine = 0
	traceBlockSleep           = 1
	unwindSilentErrors        = 0

	_Pidle, _Prunning, _Pdead = 0, 1, 4

	_Grunnable, _Grunning, _Gsyscall, _Gdead, _Gpreempted, _Gscan = 1, 2, 3, 6, 9, 0x1000
)

var (
	sched struct {
		lock             mutex
		mnext            int64
		nmsys, maxmcount int32
		ngsys, npidle    atomic.Int32
	}
	allglen    uintptr
	allp       []*p
	allpLock   mutex
	gomaxprocs int32
	argslice   []string
	mheap_     struct{ sweepgen uint32 }

	extraMInUse, extraMLength atomic.Uint32

	islibrary, isarchive bool

	modinfo string
	debug   struct{ malloc bool }
)

func getg() *g                                    { return nil }
func noescape(p unsafe.Pointer) unsafe.Pointer    { return p }
func getfp() uintptr                              { return 0 }
func systemstack(func())                          {}
func newm(func(), *p, int64)                      {}
func mReserveID() int64                           { return 0 }
func preemptone(*p) bool                          { return false }
func checkdead()                                  {}
func mcount() int32                               { return 0 }
func mcall(func(*g))                              {}
func park_m(*g)                                   {}
func printlock()                                  {}
func printunlock()                                {}
func isSecureMode() bool                          { return false }
func timeSleep(int64)                             {}
func forEachGRace(func(*g))                       {}
func forEachG(func(*g))                           {}
func readgstatus(*g) uint32                       { return 0 }
func isSystemGoroutine(*g, bool) bool             { return false }
func schedEnableUser(bool)                        {}
func goparkunlock(*mutex, waitReason, int, int)   {}
func injectglist(*gList)                          {}
func semacquire(*uint32)                          {}
func semrelease(*uint32)                          {}
func traceAllocFreeEnabled() bool                 { return false }
func lock(*mutex)                                 {}
func unlock(*mutex)                               {}
func noteclear(*note)                             {}
func notewakeup(*note)                            {}
func notetsleep(*note, int64) bool                { return false }
func usleep(uint32)                               {}
func osyield()                                    {}
func cheaprand() uint32                           { return 0 }
func nanotime() int64                             { return 0 }
func time_now() (int64, int32, int64)             { return 0, 0, 0 }
func rand() uint64                                { return 0 }
func gogetenv(string) string                      { return "" }
func exit(int32)                                  {}
func throw(string)                                {}
func write1(uintptr, unsafe.Pointer, int32) int32 { return 0 }
func sysFreeOS(unsafe.Pointer, uintptr)           {}

type mspan struct {
	elemsize       uintptr
	nelems         uint16
	sweepgen       uint32
	spanclass      spanClass
	rpt            atomic.Uint32  // added
	rptAllocations rptAllocations // added
}

type (
	markBits  struct{}
	spanClass uint8
)

const tinySpanClass, maxTinySize = spanClass(5), 16

func spanOf(uintptr) *mspan                       { return nil }
func spanOfHeap(uintptr) *mspan                   { return nil }
func spanOfUnchecked(uintptr) *mspan              { return nil }
func (*mspan) objIndex(uintptr) uintptr           { return 0 }
func (*mspan) allocBitsForIndex(uintptr) markBits { return markBits{} }
func (*mspan) markBitsForIndex(uintptr) markBits  { return markBits{} }
func (*mspan) base() uintptr                      { return 0 }
func (*mspan) markBitsForBase() markBits          { return markBits{} }
func (markBits) isMarked() bool                   { return false }
func (*markBits) advance()                        {}

type moduledata struct {
	text, types, etypes                                                uintptr
	noptrdata, enoptrdata, data, edata, bss, ebss, noptrbss, enoptrbss uintptr
	next                                                               *moduledata
}

var firstmoduledata moduledata

func (*moduledata) textAddr(uint32) uintptr { return 0 }

type unwinder struct {
	frame struct {
		fn         funcInfo
		pc, sp, fp uintptr
	}
	calleeFuncID abi.FuncID
}

func (*unwinder) init(*g, int) {}
func (*unwinder) valid() bool  { return false }
func (*unwinder) next()        {}

type (
	funcInfo struct {
		entryOff uint32
		datap    *moduledata
	}
	inlineUnwinder struct{}
	inlineFrame    struct{ pc uintptr }
	srcFunc        struct{ funcID abi.FuncID }
)

func funcdata(funcInfo, uint8) unsafe.Pointer { return nil }
func findfunc(uintptr) funcInfo               { return funcInfo{} }
func (funcInfo) valid() bool                  { return false }
func (funcInfo) entry() uintptr               { return 0 }
func newInlineUnwinder(funcInfo, uintptr) (inlineUnwinder, inlineFrame) {
	return inlineUnwinder{}, inlineFrame{}
}
func (*inlineUnwinder) next(inlineFrame) inlineFrame       { return inlineFrame{} }
func (*inlineUnwinder) srcFunc(inlineFrame) srcFunc        { return srcFunc{} }
func (*inlineUnwinder) fileLine(inlineFrame) (string, int) { return "", 0 }
func (inlineFrame) valid() bool                            { return false }
func (srcFunc) name() string                               { return "" }

// KeepAlive is Go's runtime.KeepAlive.
func KeepAlive(any) {}

// Caller is Go's runtime.Caller.
func Caller(int) (uintptr, string, int, bool) { return 0, "", 0, false }

func sysHugePageOS(unsafe.Pointer, uintptr) {}
