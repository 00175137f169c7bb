package inject

import "strings"

// Go's runtime marks each edge for -race like this, and leaves the functions as stubs in other builds:
//
//	if raceenabled { raceacquire(p) }        if !RptEdgeGate.Shut { raceacquire(p) }
//
// We replace the stubs, and make those tests ask whether a window is open. The same constant
// also changes the allocator; those tests stay false. testdata/marks.txt accounts for every use.

const (
	open            = "!RptEdgeGate.Shut"
	openForAccesses = "!RptGate.Shut"
)

var (
	// A test is switched on if it calls one of these,
	edgeCalls = strings.Fields(`raceacquire raceacquireg racerelease racereleaseg racereleasemerge racereleasemergeg
		racereleaseacquire racereleaseacquireg racenotify racesync racefingo`)
	// or logs accesses in one of these functions. The rewrite logs the runtime's other accesses, with their names.
	accessCalls     = strings.Fields("racereadpc racewritepc racereadrangepc racewriterangepc raceReadObjectPC raceWriteObjectPC")
	accessFunctions = strings.Fields(`chansend selectgo reflect_typedmemmove reflect_maplen reflectlite_maplen copyMemProfileRecord
		copyBlockProfileRecord deferprocat deferconvert mapiterinit mapiternext`)
	// It stays off if it manages ThreadSanitizer's own state, which the hooks below stand in for.
	otherCalls = strings.Fields(`raceinit racefini raceproccreate raceprocdestroy racemapshadow raceacquirectx racemalloc racefree
		racegostart racectxstart racectxend raceEnterNewCtx raceRestoreCtx`)

	// A test that calls none of these must be known, since it may guard an operation that has marks of its own.
	unmarkedTests = strings.Fields("selectgo reflect_rselect sysAlloc mallocinit mallocgc tinyStub allocUserArenaChunk free")

	// Without an edge in each of these, reports would be false.
	requiredEdges = strings.Fields(`chansend send closechan chanrecv recv selectgo newTimer resetTimer
		runFinalizers runCleanups cgocall cgocallbackg1 changegstatus synctestRun synctestWait`)
)

// A hook is a call of ours in one of Go's functions. In its code, $0, $1… are the function's parameters.
type hook struct {
	function string
	before   string // the call whose test of raceenabled it goes before; "" for the start of the function
	at       string // or else a call, before every statement that is one
	instead  string // or else a function, in whose place it is called
	code     string
	optional bool // only some systems or versions have the function
}

var hooks = []hook{
	{function: "gcenable", code: "rptStart()"},
	{function: "main", before: "racefini", code: "exit(int32(rptExit(0)))"},
	{function: "syscall_Exit", code: "$0 = rptExit($0)"},
	{function: "syscall_runtime_BeforeExec", code: "rptFlush()", optional: true},
	{function: "fatalpanic", code: "rptPanicked(); rptCrash()"},
	{function: "postMallocgcDebug", code: inAccessWindow("rptAllocated($0)")},
	{function: "runtime_setProfLabel", code: inWindow("defer rptRelabel()")},
	{function: "fatal", code: "rptCrash()"},
	{function: "dieFromSignal", code: "rptSignalled()", optional: true},
	{function: "sighandler", at: "dieFromSignal", code: "if rptPassSignal($0, $3) { return }", optional: true},
	{function: "checkdead", at: "forEachG", code: "if rptMayWake() { return }"},
	{function: "checkmcount", code: "if rptFewThreads() { return }"},
	{function: "semacquire1", at: "goparkunlock", code: inWindow("rptWaits(uintptr(unsafe.Pointer($0)), $4)")},
	{function: "cgocallbackg1", before: "racereleasemerge", code: "rptLeaveLibrary()"},
	{function: "throw", code: "rptFault($0)"},
	{function: "sighandler", code: `if $0 == _SIGSEGV || $0 == _SIGBUS { rptFault("bad memory access") }`, optional: true},
	{function: "newproc1", before: "racegostart", code: "rptFork(newg)"},
	{function: "runCleanups", before: "raceEnterNewCtx", code: inWindow("rptEnterCleanup()")},
	{function: "runCleanups", before: "raceRestoreCtx", code: "rptLeaveCleanup()"},
	{function: "execute", at: "gogo", code: unlessPlain("rptResume($0)")},
	{function: "coroswitch_m", at: "gogo", code: unlessPlain("rptSwitch(gnext)")},
	{function: "wirep", code: unlessPlain("rptTakeP()")},
	{function: "dropg", code: unlessPlain("rptSuspend()")},
	{function: "exitsyscall", at: "gp.m.oldp.set", code: unlessPlain("rptLeaveCall()")},
	{function: "sysmon", at: "usleep", code: "rptPulse(nanotime())"},
	{function: "tracebackPCs", instead: "newInlineUnwinder", code: "rptInPlainCopy"},
	// Package sync promises that a signal is ordered before the Wait that it ends, but has no mark for that.
	// A waiter that has not parked yet cannot be told apart, so it follows every signal so far.
	{function: "notifyListNotifyOne", at: "lockWithRank", code: inWindow("racereleasemerge(unsafe.Pointer($0))")},
	{function: "notifyListNotifyAll", at: "lockWithRank", code: inWindow("racereleasemerge(unsafe.Pointer($0))")},
	{function: "notifyListWait", at: "unlock", code: inWindow("raceacquire(unsafe.Pointer($0))")},
	{function: "notifyListNotifyOne", at: "readyWithTime", code: inWindow("rptSignal(s.g)")},
	{function: "notifyListNotifyAll", at: "readyWithTime", code: inWindow("rptSignal(s.g)")},
	{function: "gdestroy", code: inWindow("rptEnd($0)")},
	{function: "unlockAndRun", code: inWindow("raceacquire(unsafe.Pointer(t))")},
	{function: "sweep", before: "racefree", code: "if s.rpt.Load() != 0 { rptForget(s) }; " + inWindow("rptSweep(s)")},
	{function: "freegc", code: inWindow("rptFreeNow($0, $1)"), optional: true},
	{function: "reflect_typedslicecopy", code: inAccessWindow("rptCopy($0, $1.array, $2.array, min($1.len, $2.len))")},
	{function: "reflect_mapaccess", code: inAccessWindow("racereadpc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapaccess_faststr", code: inAccessWindow("racereadpc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapassign", code: inAccessWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapassign_faststr", code: inAccessWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapdelete", code: inAccessWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapdelete_faststr", code: inAccessWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
	{function: "reflect_mapclear", code: inAccessWindow("racewritepc(unsafe.Pointer($1), 0, 0)")},
}

func (h hook) String() string { return "a place in " + h.function + " for " + h.code }

func inAccessWindow(code string) string { return "if " + openForAccesses + " { " + code + " }" }

func inWindow(code string) string { return "if " + open + " { " + code + " }" }

func unlessPlain(code string) string { return "if !RptPlainGate.Shut { " + code + " }" }
