package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/runtime/lease"
)

// These replace the functions that Go's runtime calls for -race. It calls them only in a window.

//go:nosplit
func raceacquire(p unsafe.Pointer) { raceacquireg(getg(), p) }

//go:nosplit
func racerelease(p unsafe.Pointer) { racereleaseg(getg(), p) }

//go:nosplit
func racereleasemerge(p unsafe.Pointer) { racereleasemergeg(getg(), p) }

//go:nosplit
func racereleaseacquire(p unsafe.Pointer) { racereleaseacquireg(getg(), p) }

//go:nosplit
func raceacquireg(gp *g, p unsafe.Pointer) { synchronise(gp, protocol.Acquire, uintptr(p)) }

//go:nosplit
func racereleaseg(gp *g, p unsafe.Pointer) { synchronise(gp, protocol.Release, uintptr(p)) }

//go:nosplit
func racereleasemergeg(gp *g, p unsafe.Pointer) { synchronise(gp, protocol.Merge, uintptr(p)) }

//go:nosplit
func racereleaseacquireg(gp *g, p unsafe.Pointer) { synchronise(gp, protocol.Exchange, uintptr(p)) }

func racegoend() {} // see rptEnd, which also serves iter.Pull

func racefingo() {
	if tapes {
		onTape(getg(), tape.AcquireAll, 0, 0, 0, 0)
	}
	if r := &getg().rpt.aimed; isAimed() {
		systemstack(func() {
			aimer().Enter(r)
			aimer().Engine.AcquireAll(&r.Thread)
		})
	}
	logEdge(getg(), eventAcquireAll, 0)
}

func racereadpc(p unsafe.Pointer, _, _ uintptr)  { observe(p, 1, protocol.Read, "") }
func racewritepc(p unsafe.Pointer, _, _ uintptr) { observe(p, 1, protocol.Write, "") }

func racereadrangepc(p unsafe.Pointer, n, _, _ uintptr)  { observe(p, n, protocol.Read, "") }
func racewriterangepc(p unsafe.Pointer, n, _, _ uintptr) { observe(p, n, protocol.Write, "") }

func raceReadObjectPC(t *_type, p unsafe.Pointer, _, _ uintptr)  { racereadrangepc(p, t.Size_, 0, 0) }
func raceWriteObjectPC(t *_type, p unsafe.Pointer, _, _ uintptr) { racewriterangepc(p, t.Size_, 0, 0) }

// The rest is what package runtime exports in a -race build.

// RaceRead records a read of the byte at p.
func RaceRead(p unsafe.Pointer) { RaceReadRange(p, 1) }

// RaceWrite records a write of the byte at p.
func RaceWrite(p unsafe.Pointer) { RaceWriteRange(p, 1) }

// RaceReadRange records a read of n bytes at p.
func RaceReadRange(p unsafe.Pointer, n int) {
	if !lease.RptGate.Shut {
		racereadrangepc(p, uintptr(max(n, 0)), 0, 0)
	}
}

// RaceWriteRange records a write of n bytes at p.
func RaceWriteRange(p unsafe.Pointer, n int) {
	if !lease.RptGate.Shut {
		racewriterangepc(p, uintptr(max(n, 0)), 0, 0)
	}
}

// RaceAcquire orders earlier releases of p before what the goroutine does next.
func RaceAcquire(p unsafe.Pointer) { annotate(p, protocol.Acquire) }

// RaceRelease makes what the goroutine has done known to later acquires of p, in place of earlier releases.
func RaceRelease(p unsafe.Pointer) { annotate(p, protocol.Release) }

// RaceReleaseMerge is RaceRelease, but keeps earlier releases.
func RaceReleaseMerge(p unsafe.Pointer) { annotate(p, protocol.Merge) }

//go:nosplit
func annotate(p unsafe.Pointer, kind uint8) {
	if !lease.RptEdgeGate.Shut {
		synchronise(getg(), kind, uintptr(p))
	}
}

// RaceDisable hides the goroutine's synchronisation until the matching RaceEnable. Its accesses are still seen.
func RaceDisable() { getg().raceignore++ }

// RaceEnable undoes one RaceDisable.
func RaceEnable() { getg().raceignore-- }

// rptCopy logs what reflect.Copy does.
func rptCopy(t *_type, to, from unsafe.Pointer, n int) {
	racereadrangepc(from, uintptr(n)*t.Size_, 0, 0)
	racewriterangepc(to, uintptr(n)*t.Size_, 0, 0)
}
