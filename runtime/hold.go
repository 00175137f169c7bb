package runtime

import (
	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// Go orders all I/O through one edge, so once rarely run code has answered or logged, what follows is ordered
// after it. Its race is with the accesses that come just before. A hold delays it, so that the window sees some.

// holds is the account of time that goroutines may be delayed. It earns the budget's share of the wall clock.
// control.lock guards it.
var holds struct{ balance, checked int64 }

const (
	firstHolds, maxHolds = 20e6, 60e6
	holdShare            = 0.01 // where there is no budget
	leastHold            = 200e3
	holdStep             = 1e6   // between looks at whether the window is still open
	oversleep            = 100e3 // what the system adds to a short sleep

	// holdSpell is the time in which one goroutine is delayed by at most the hold option, in units of 1<<holdShift nanoseconds.
	holdSpell, holdShift = 1000, 20
	heldUnit             = 20e3
)

// The thirds of its allowance that a goroutine may have used after each kind of hold. So some is always left for a write.
const (
	holdAtEntry = 1 + iota // before calls that may take a lock, under which nothing is held
	holdForRead
	holdForWrite
)

// considerHold is called before each access of a goroutine that has asked for a window, and with no address at an entry.
// It returns the length to pass to [hold], or 0.
//
//go:nosplit
//go:noinline
func considerHold(gp *g, addr uintptr, thirds uint8) (length int64) {
	mp := gp.m
	if control.tuning.Hold == 0 || gp != mp.curg || mp.locks != 0 || mp.mallocing != 0 || mp.preemptoff != "" || mp.p == 0 ||
		gp.syscallsp != 0 || gp.stackguard0 == stackFork || gp.bubble != nil || gp.rpt.ignore > 0 {
		return 0
	}
	systemstack(func() { length = grantHold(gp, addr, thirds) })
	return length
}

// hold sleeps as a system call does, which frees the P and needs no timer. Entering one takes most of
// the stack that a hook may use, so hooks call this themselves, and its parts have frames of their own.
//
//go:nosplit
//go:noinline
func hold(length int64) {
	start := nanotime()
	entersyscallblock()
	sleepInWindow(start + length - oversleep)
	exitsyscall()
	accountHold(length, start)
}

//go:nosplit
//go:noinline
func sleepInWindow(deadline int64) {
	for left := deadline - nanotime(); left > 0 && isOpen(window.state.Load()); left = deadline - nanotime() {
		usleep(uint32(min(left, holdStep))/1000 + 1)
	}
}

//go:nosplit
//go:noinline
func accountHold(length, start int64) {
	gp := getg()
	systemstack(func() { endHold(gp, length, nanotime()-start) })
}

// grantHold returns how long to hold gp before an access, or 0.
func grantHold(gp *g, addr uintptr, thirds uint8) int64 {
	r := &gp.rpt
	if thirds > r.owed && (addr == 0 || isOld(addr)) {
		r.owed = thirds
	}
	if r.owed == 0 || r.locks > 0 && r.lockedIn == uint16(window.state.Load()) { // a hold under a lock would delay others too
		return 0
	}
	now := nanotime()
	if spell := uint16(now >> holdShift); spell-r.heldAt > holdSpell {
		r.heldAt, r.held = spell, 0
	}
	length := control.tuning.Hold*int64(r.owed)/holdForWrite - int64(r.held)*heldUnit
	if r.owed = 0; length < leastHold || isSystemGoroutine(gp, false) {
		return 0
	}
	lock(&control.lock)
	share, reserve := control.tuning.Budget, int64(0)
	if share == 0 {
		share = holdShare
	}
	if r.claim != aim.First {
		reserve = firstHolds
	} else if addr == 0 {
		reserve = firstHolds / 2 // start-up has many entries, and a hold before an access is worth more
	}
	holds.balance, holds.checked = min(holds.balance+int64(float64(now-holds.checked)*share), maxHolds), now
	if length = min(length, holds.balance-reserve); length < leastHold || aiming.breadth == shut {
		length = 0
	} else {
		holds.balance -= length
		r.addHeld(length)
		if focus(3); addr != 0 {
			widenTrail(addr)
		}
	}
	unlock(&control.lock)
	return length
}

func (r *rptGoroutine) addHeld(time int64) {
	r.held = uint16(min(int64(r.held)+(time+heldUnit-1)/heldUnit, 1<<16-1))
}

func endHold(gp *g, granted, took int64) {
	const handOver = 30e3 // of the P to another thread, and back
	counters[printer.Holds].Add(1)
	counters[printer.Held].Add(took)
	budget.aimed.spend(handOver)
	gp.rpt.addHeld(max(took-granted, 0))
	lock(&control.lock)
	if holds.balance -= took - granted; aiming.breadth != shut {
		focus(1)
	}
	unlock(&control.lock)
}

// isOld reports whether addr is a global, or an object that was not allocated just now. Others are seldom shared with running code.
func isOld(addr uintptr) bool {
	s := spanOfHeap(addr)
	if s == nil {
		return isGoMemory(addr)
	}
	const cached = 3 // a span that a P allocates from is this far ahead
	return s.sweepgen != mheap_.sweepgen+cached || s.allocBitsForIndex(s.objIndex(addr)).isMarked()
}

// countLock keeps count of the mutexes that gp is known to hold: those that it locked in this window.
//
//go:nosplit
func countLock(gp *g, kind uint8) {
	r := &gp.rpt
	if number := uint16(window.state.Load()); r.lockedIn != number {
		r.lockedIn, r.locks = number, 0
	}
	if kind == protocol.Lock {
		r.locks++
	} else if kind == protocol.Unlock && r.locks > 0 {
		r.locks--
	}
}
