package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// rptPanicked is called when a panic is about to end the program.
//
//go:nosplit
func rptPanicked() {
	if gp := getg(); started && gp == gp.m.curg {
		systemstack(func() {
			if !noteCrash(gp, "") {
				awaitCrash()
			} else if focused.Active() && aiming.on.Load() {
				aimer().Rouse(nanotime())
				awaitOther()
			}
		})
	}
}

// awaitOther gives the other goroutines a moment to show themselves. The caller keeps its P.
func awaitOther() {
	const patience = 10e6 // one of Go's time slices
	for deadline := nanotime() + patience; gomaxprocs > 1 && !crash.met.Load() && nanotime() < deadline; {
		usleep(50)
	}
}

// rptMapFault is called when Go's runtime has found two goroutines in a map, and is about to end the program.
//
// The goroutine has released nothing since its access. So that races with whatever another does to the map from now on,
// and a window that opens only now can still name both sides.
//
//rpt:linkname rptMapFault internal/runtime/maps.rptMapFault
func rptMapFault(m unsafe.Pointer, message string) {
	gp := getg()
	if !started || gp != gp.m.curg {
		return
	}
	watches := hasFramePointers && tuning.Mode != options.Off && gp.m.locks == 0
	systemstack(func() {
		first := noteCrash(gp, message)
		if first {
			crash.faulty.Store(uintptr(m))
		}
		if watches {
			logFault(gp, uintptr(m), message == "concurrent map writes")
		}
		if !first {
			awaitCrash()
		} else if watches {
			awaitOther()
		}
	})
}

// noteCrash reports whether gp is the first goroutine to crash.
func noteCrash(gp *g, message string) bool {
	if !crash.first.CompareAndSwap(0, uintptr(unsafe.Pointer(gp))) {
		return false
	}
	n := 0
	unwindCalls(gp, func(pc uintptr) bool {
		crash.calls[n] = pc
		n++
		return n < len(crash.calls)
	})
	crash.message, crash.goroutine = printer.NameOf(message), gp.goid
	crash.noted.Store(true)
	return true
}

// logFault opens a window for good, and logs there the access to a map in which gp has crashed.
func logFault(gp *g, addr uintptr, write bool) {
	lockControl()
	control.watchers++
	decide()
	unlockControl()
	fp := outerFrame(gp, gp.sched.bp)
	if fp == 0 || gp.rpt.ignore > 0 {
		return
	}
	pc, op := returnAddress(fp), uint32(1<<protocol.SizeShift|protocol.Read)
	if write {
		op |= protocol.Write
	}
	name := nameAtCrash(frameAt(pc), true)
	if c := ready(); c != nil {
		if t := c.threadOf(gp); t != nil {
			c.dropEpoch()
			c.worker.Run(t)
			c.followFrames(gp, callerFrame(fp))
			c.access(gp, addr, op, c.leaf(gp, pc-accessSkew, name), false)
		}
	}
}

// awaitCrash keeps a goroutine from ending the program in another way, while the first to crash waits for our records.
func awaitCrash() {
	const patience, ending = 5e9, 50e3
	if first := crash.first.Load(); first == 0 || first == uintptr(unsafe.Pointer(getg().m.curg)) {
		return
	}
	for deadline := nanotime() + patience; !crash.passed.Load() && nanotime() < deadline; {
		usleep(200)
	}
	usleep(ending)
}
