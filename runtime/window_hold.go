package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
)

// Go orders all I/O through one edge, so once rarely run code has answered or logged, what follows is ordered
// after it. Its race is with the accesses that come just before. A hold delays it, so that the window sees some.
//
// A held goroutine is parked, and so needs no thread. The waker ends its sleep: Go's timers can be a millisecond late.

var holds struct {
	ledger   hold.Ledger
	turn     atomic.Uint32 // 1 while a thread uses the ledger
	count    atomic.Int32  // granted, and not yet running again
	breaks   atomic.Int32  // each change ends all holds
	sleepers [hold.Capacity]sleeper
}

// A sleeper is a hold in progress.
type sleeper struct {
	g      atomic.Uintptr // set once it is parked, and cleared by the waker
	until  int64
	breaks int32 // holds.breaks, before it looked for waiters
}

// wakeDelay is what it takes to wake the waker, and then a thread for the goroutine.
const wakeDelay = 150e3

// maybeHold is called when a goroutine is owed a hold: before an access, or with nil at an entry.
// It keeps the object at p alive: were that freed meanwhile, the access would be logged against its next owner.
//
//go:nosplit
//go:noinline
func maybeHold(p unsafe.Pointer) {
	gp := getg()
	mp := gp.m
	if tuning.Hold == 0 || gp != mp.curg || mp.locks != 0 || mp.mallocing != 0 || mp.preemptoff != "" || mp.p == 0 ||
		gp.syscallsp != 0 || gp.stackguard0 == stackFork || gp.bubble != nil || gp.rpt.ignore > 0 {
		return
	}
	if gp.lockedm != 0 && gp.goid != 1 {
		return // it would keep its thread, and Go would start another; the main goroutine is locked during start-up
	}
	id := hold.ID(-1)
	systemstack(func() { id = beginHold(gp, uintptr(p)) })
	if id >= 0 {
		mcall(park_m)
		systemstack(func() { endHold(gp, id) })
	}
	KeepAlive(p)
}

// beginHold prepares gp to be parked, or returns -1.
func beginHold(gp *g, addr uintptr) hold.ID {
	r := &gp.rpt.aimed
	underLocks := isPatient() && r.IsFocused()
	if !aimer().Enter(r) || r.Locks.Any() && !underLocks {
		return -1
	}
	request := hold.Request{Goroutine: gp.goid, Stage: r.Owed, Rank: r.Rank}
	r.Owed = 0
	if isSystemGoroutine(gp, false) || !holds.turn.CompareAndSwap(0, 1) {
		return -1
	}
	breaks := holds.breaks.Load() // before the search: whoever begins to wait too late to be found changes it
	now, id, length := nanotime(), hold.ID(-1), int64(0)
	if holds.ledger.Offer(now, request) > 0 && (underLocks || !anyoneWaits()) {
		id, length = holds.ledger.Grant(now, request)
	}
	holds.turn.Store(0)
	if length == 0 {
		r.Cost += budget.WakeCost
		return -1
	}
	aimer().Held(r, addr, now, length)
	steer(now)
	s := &holds.sleepers[id]
	if checksInvariants {
		invariant(s.g.Load() == 0, "two holds share a sleeper")
		invariant(length <= tuning.Hold, "a hold is longer than the option allows")
	}
	s.until, s.breaks = now+length-wakeDelay, breaks
	holds.count.Add(1)

	// This is gopark, without its check of the stack. The stack may not move, since the program has no call here.
	gp.parkingOnChan.Store(true)
	gp.waitreason = waitReasonSleep
	gp.m.waitunlockf, gp.m.waitlock = fallAsleep, unsafe.Pointer(s)
	gp.m.waitTraceBlockReason, gp.m.waitTraceSkip = traceBlockSleep, 1
	return id
}

func fallAsleep(gp *g, s unsafe.Pointer) bool {
	(*sleeper)(s).g.Store(uintptr(unsafe.Pointer(gp)))
	wakerBell.ring()
	return true
}

func endHold(gp *g, id hold.ID) {
	gp.parkingOnChan.Store(false)
	holds.count.Add(-1)
	awaitLedger()
	now := nanotime()
	took := holds.ledger.Finish(now, id)
	holds.turn.Store(0)
	aimer().Resume(&gp.rpt.aimed, now)
	steer(now)
	counters[printer.Holds].Add(1)
	counters[printer.Held].Add(took)
}

// awaitLedger takes the turn at the ledger. No thread waits while it has that.
func awaitLedger() {
	for !holds.turn.CompareAndSwap(0, 1) {
		osyield()
	}
}

// breakHolds ends all holds early.
func breakHolds() {
	holds.breaks.Add(1)
	if holds.count.Load() > 0 { // a goroutine that is not counted yet will ring when it is parked
		wakerBell.ring()
	}
}

// takeSleepers adds to list the goroutines whose holds are over. It returns the time until the next is, or -1.
func takeSleepers(list *gList) (wait int64) {
	wait = -1
	now := nanotime()
	for i := range holds.sleepers {
		s := &holds.sleepers[i]
		switch gp := offheap.At[g](s.g.Load()); {
		case gp == nil:
		case now >= s.until || s.breaks != holds.breaks.Load():
			s.g.Store(0)
			list.push(gp)
		case wait < 0 || s.until-now < wait:
			wait = s.until - now
		}
	}
	return wait
}

// isOld reports whether addr is a global, or an object that was not allocated just now. Others are seldom shared with running code.
func isOld(addr uintptr) bool {
	s := spanOfHeap(addr)
	if s == nil {
		return isGlobal(addr)
	}
	const cached = 3 // a span that a P allocates from is this far ahead
	return s.sweepgen != mheap_.sweepgen+cached || s.allocBitsForIndex(s.objIndex(addr)).isMarked()
}
