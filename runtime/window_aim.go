package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
)

// The aimed window has an engine of its own, and opens and closes with no regard to random ones. Package aim decides when.
// Sites open it, so nothing here takes control.lock, or waits for another thread.

var aiming struct {
	_       [64]byte
	aimer   uintptr // once there has been a need for one
	breadth atomic.Uint32
	on      atomic.Bool
	forked  bool // the program has had a second goroutine
	_       [64]byte
	turn    atomic.Uint32 // 1 while a thread changes the breadth
	ticked  aim.Ticks     // the reporter's
}

//go:nosplit
func aimer() *aim.Aimer { return offheap.At[aim.Aimer](aiming.aimer) }

//go:nosplit
func isAimed() bool { return aiming.breadth.Load() != aim.Shut }

//go:nosplit
func isDeep() bool { return aiming.breadth.Load() == aim.Deep }

func wantsAimer(t *options.Tuning) bool {
	return t.Aims() && t.Mode == options.Sample || focused.Active() && t.Mode != options.Off
}

// configureAiming follows a change of the options.
func configureAiming() {
	assertControl()
	if !wantsAimer(&tuning) {
		return
	}
	if aiming.aimer == 0 {
		if aiming.aimer = newAimer(); aiming.aimer == 0 {
			return
		}
		roleFactor = uint64(cheaprand())<<32 | uint64(cheaprand()) | 1
	}
	var within *budget.Budget
	if tuning.Budget > 0 {
		within = &funds
	}
	aimer().Init(&sites, within, nanotime(), tuning.Seed)
	refocus()
}

// newAimer returns the memory for one, or 0. Edges and stamps use its start at random, so that gets a huge page.
func newAimer() uintptr {
	const size = (unsafe.Sizeof(aim.Aimer{}) + pageSize - 1) &^ (pageSize - 1)
	addr := takeMemory(size + live.HugeChunk)
	if addr == 0 {
		return 0
	}
	addr = (addr + live.HugeChunk - 1) &^ (live.HugeChunk - 1)
	sysHugePageOS(unsafe.Pointer(offheap.At[byte](addr)), live.HugeChunk)
	fixedBytes.Add(int64(size))
	return addr
}

// switchAiming turns aiming on or off, as the mode says.
func switchAiming() {
	assertControl()
	if aiming.aimer == 0 {
		return
	}
	all := tuning.Aims() && tuning.Mode == options.Sample && !control.whole
	on := wantsAimer(&tuning) && (all || focused.Active()) && !control.stopped
	if on == aiming.on.Load() && all != aimer().OnlyFocus {
		return
	}
	aimer().OnlyFocus = !all
	if aiming.on.Store(on); on {
		sites.OpenAll(true) // those that ran meanwhile are not in the calendar
	}
	steer(nanotime())
}

// steer gives the window the breadth that it should have. If another thread is at that, it looks again when it is done.
func steer(now int64) {
	for {
		breadth := aim.Shut
		if aiming.on.Load() {
			breadth = aimer().Breadth(now)
		}
		if breadth == aiming.breadth.Load() || !aiming.turn.CompareAndSwap(0, 1) {
			return
		}
		setBreadth(breadth, now)
		aiming.turn.Store(0)
	}
}

// The gates of edges open before the engine's window does and shut after it, so whoever follows a logged event finds them open.
func setBreadth(breadth aim.Breadth, now int64) {
	switch was := aiming.breadth.Load(); {
	case was == breadth:
	case was == aim.Shut:
		setEdgeGate(aimedOwner, true)
		aiming.breadth.Store(breadth)
		aimer().Open(now)
		counters[printer.WindowsAimed].Add(1)
		counters[printer.Windows].Add(1)
	case breadth == aim.Shut:
		aimer().Close()
		aiming.breadth.Store(breadth)
		setEdgeGate(aimedOwner, false)
		breakHolds()
	default:
		aiming.breadth.Store(breadth)
	}
	setPlainGate(aimedOwner, breadth == aim.Deep)
	setAccessGate(aimedOwner, breadth == aim.Deep)
	if checksInvariants {
		invariant(aimer().Engine.IsOpen() == (breadth != aim.Shut), "the aimed window and its engine disagree")
	}
}

// payForAiming charges for what gp has done, once that is enough. It runs on the system stack.
func payForAiming(gp *g) {
	if r := &gp.rpt.aimed; r.Cost >= aim.ChargeAt && !isForking() {
		if !aiming.on.Load() {
			r.Cost = 0
			return
		}
		now := nanotime()
		aimer().Charge(r, now)
		steer(now)
	}
}

// aimAtFirstFork lets the code that starts the second goroutine have the window that it had no use for until now.
func aimAtFirstFork(parent *g) {
	if peakGoroutines() < 2 {
		return
	}
	aiming.forked = true
	if now := nanotime(); aiming.on.Load() && !aimer().OnlyFocus {
		aimer().Begin(&parent.rpt.aimed, now)
		steer(now)
	}
}

// tickAiming is called by the reporter whenever it wakes.
func tickAiming() {
	now := nanotime()
	if ticks := aim.TicksAt(now); ticks != aiming.ticked && aiming.on.Load() {
		aiming.ticked = ticks
		lockControl()
		earn()
		unlockControl()
		aimer().Tick(now, sched.npidle.Load() == gomaxprocs && holds.count.Load() == 0)
		steer(now)
	}
}

// aimingDue returns when tickAiming next has work.
func aimingDue(now int64) int64 {
	if !aiming.on.Load() {
		return never
	}
	return aimer().Due(now)
}
