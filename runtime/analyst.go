package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/fasttrack"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/sys"
)

// The analyst is the thread that merges the logs into one order and feeds the engine.
var analyst struct {
	bell      bell
	requested atomic.Int64 // flushes
	served    atomic.Int64
	progress  atomic.Int64
	exiting   atomic.Bool
	failed    atomic.Bool
	busy      atomic.Int32 // 1 while a thread works on the analyst's state
	m         uintptr
	_         [64]byte

	engine   fasttrack.FastTrack
	ticket   uint64 // the last one analysed
	analysed uint32 // entries
	window   uint32
	held     int64 // mutexes, as far as this window shows
	allowed  uintptr
}

// A reader is the analyst's place in one log.
type reader struct {
	position, end uint32
	thread        fasttrack.Thread // of the accesses at position
	window        uint32
	started       uintptr // where the thread was started
	stack         stackMirror
}

const (
	tick = aim.Tick // nanoseconds that an event may wait for its analysis

	// These are at least ThreadSanitizer's: 256 slots, 4 stamps, and a reset after 4 million epochs.
	maxSlots  = 256
	maxStamps = 16
	maxEpochs = 1 << 24

	// fixedMemory allows for what no arena counts: queued output, kept reports, spare chunks and tables.
	fixedMemory = 4 << 20
)

//rpt:nowritebarrierrec
func analystMain() {
	analyst.m = uintptr(unsafe.Pointer(getg().m))
	for cpu := threadTime(); ; {
		request, exiting := analyst.requested.Load(), analyst.exiting.Load()
		for !takeTurn() {
			usleep(100)
		}
		if exiting && signalled.Load() {
			stop()
		}
		before := analyst.analysed
		catchUp()
		worked := analyst.analysed != before
		recorder.flush(false)
		if exiting {
			finish()
		} else {
			tickAiming()
			checkPeriod()
		}
		analyst.busy.Store(0)
		if request != analyst.served.Load() {
			textOutput.flush()
			jsonOutput.flush()
			analyst.served.Store(request)
		}
		now := threadTime()
		if worked { // or an idle process, which earns nothing, would run into debt
			lock(&control.lock)
			chargeAnalysis(now - cpu)
			unlock(&control.lock)
		}
		cpu = now
		analyst.bell.wait(tick)
	}
}

func takeTurn() bool { return analyst.busy.Load() == 0 && analyst.busy.CompareAndSwap(0, 1) }

// catchUp analyses all that is logged.
func catchUp() {
	// A thread has taken a ticket, and not yet written its entry. It never will if a signal that ends the process stopped it.
	for tries := 0; !analyseBatch() && (tries < 1e4 || !signalled.Load()); tries++ {
		osyield()
	}
}

// flushHere is rptFlush on the caller's own thread. Package testing asks several times
// for each subtest, and waking the analyst would take longer than most of those do.
func flushHere() {
	mine := false
	await(30e9, &analyst.progress, func() bool {
		mine = takeTurn()
		return mine || analyst.failed.Load()
	})
	if mine {
		catchUp()
		analyst.busy.Store(0)
		textOutput.flush()
	}
}

// rptFlush returns when all that was logged before the call is analysed and written.
func rptFlush() {
	if !started {
		return
	}
	request := analyst.requested.Add(1)
	analyst.bell.ring()
	await(30e9, &analyst.progress, func() bool { return analyst.served.Load() >= request || analyst.failed.Load() })
}

// analyseBatch analyses what the logs hold now. It reports whether it got to the last ticket.
func analyseBatch() bool {
	// The heads are read after the tickets. So whatever happened before one of these tickets is in the batch.
	last, logs := uint64(shared.tickets.Load()), shared.logs.Load()
	setLimits()
	for l := logAt(logs); l != nil; l = logAt(l.older) {
		// Accesses that follow a ticket of an earlier batch come before every ticket of this one.
		l.end = l.head.Load()
		l.analyse(0)
	}
	for moved := true; moved && analyst.ticket < last; {
		before := analyst.ticket
		for l := logAt(logs); l != nil; l = logAt(l.older) {
			l.analyse(last)
		}
		moved = analyst.ticket > before
	}
	var total uint32
	for l := logAt(logs); l != nil; l = logAt(l.older) {
		l.tail.Store(l.position)
		total += l.position
	}
	analyst.analysed = total
	checkLimits()
	return analyst.ticket == last
}

// analyse takes entries from l until one has a ticket that is not next, or is past last.
func (l *log) analyse(last uint64) {
	for l.position != l.end {
		if l.position-l.tail.Load() >= stride {
			l.tail.Store(l.position)
			analyst.progress.Add(1)
			checkLimits()
		}
		e := l.at(l.position)
		switch {
		case e.kind >= entryAccess:
			l.position = l.analyseAccesses(l.position, l.position+min(l.end-l.position, stride))
		case e.a != analyst.ticket+1 || e.a > last:
			return
		default:
			analyst.ticket++
			l.analyseOrdered(e)
			l.position++
		}
	}
}

// stride is how many entries may be analysed before their room is given back and the limits are checked.
const stride = 256

// lookAhead is how many entries early the shadow of an access is fetched.
const lookAhead = 8

// analyseAccesses takes entries without tickets, and returns the position after them.
func (l *log) analyseAccesses(position, end uint32) uint32 {
	stale := l.window != analyst.window
	for ; position != end; position++ {
		e := l.at(position)
		if e.kind != entryAccess {
			if e.kind != entryFrames {
				break
			}
			l.stack.replace(int(e.depth), e.pcs()[:e.small])
			continue
		} else if stale {
			continue
		}
		if end-position > lookAhead {
			sys.Prefetch(analyst.engine.Shadow(l.at(position + lookAhead).a))
		}
		if l.stack.interned < int(e.depth) {
			l.stack.context(int(e.depth))
		}
		caller := l.stack.contexts[e.depth]
		context := fasttrack.Context(contexts.index.Peek(contextKey(caller, uintptr(e.b))))
		if context == 0 {
			context = contexts.child(caller, uintptr(e.b), printer.NameAt(uintptr(e.c&(1<<nameSizeShift-1)), int(e.c>>nameSizeShift)))
		}
		analyst.engine.Access(l.thread, e.a, uint64(e.wide), fasttrack.Kind(e.small), context)
		if recorder.enabled {
			recorder.recordAccess(l.thread, e, context)
		}
	}
	return position
}

func (l *log) analyseOrdered(e *entry) {
	engine, thread := &analyst.engine, fasttrack.Thread(e.b)
	if e.kind == entrySwitch {
		l.thread, l.window, l.started = thread, e.wide, uintptr(e.c)
	}
	if age := int32(analyst.window - e.wide); age > 0 {
		return // a straggler from a closed window
	} else if age < 0 {
		analyst.window, fromStart = e.wide, fromStart && e.wide == 1
		forget()
	}
	switch e.kind {
	case entrySwitch:
		l.describe()
	case protocol.Lock:
		if analyst.held++; analyst.held > control.locks.Load() {
			control.locks.Store(analyst.held)
		}
		engine.Acquire(thread, e.c)
	case protocol.Unlock:
		analyst.held = max(analyst.held-1, 0)
		engine.Merge(thread, e.c)
	case protocol.Acquire:
		analyseAcquire(thread, e.c)
	case protocol.Release:
		engine.Release(thread, e.c)
	case protocol.Merge:
		analyseMerge(thread, e.c)
	case protocol.Exchange:
		engine.Exchange(thread, e.c)
	case entryFork:
		engine.Fork(thread, fasttrack.Thread(e.c), l.stack.context(int(e.depth)))
	case entryEnd:
		engine.End(thread)
	case entryAcquireAll:
		engine.AcquireAll(thread)
	case entryFree:
		engine.Free(e.c, e.b)
	}
	if recorder.enabled {
		recorder.recordOrdered(e)
	}
}

// describe gives the engine the go statement of l's thread, for when the fork was before the window.
func (l *log) describe() {
	if l.started != 0 && !analyst.engine.Described(l.thread) {
		analyst.engine.Describe(l.thread, contexts.child(0, l.started, printer.Name{}))
	}
}

// forget resets all that the analyst knows of the execution. Any point in the merged order can start a window.
func forget() {
	analyst.engine.Reset()
	contexts.reset()
	bucketed = offheap.Table{}
	clear(reports.recent[:])
	analyst.held = 0
	for l := logAt(shared.logs.Load()); l != nil; l = logAt(l.older) {
		l.stack.interned = 0
	}
	recorder.window()
}

func checkLimits() {
	if analyst.engine.Full() || contexts.full(analyst.allowed/4) {
		counters[printer.CutMemory].Add(1)
		fromStart = false
		lock(&control.lock)
		control.sampler.Break()
		unlock(&control.lock)
		forget()
	}
}

// setLimits shares out what the memory option leaves after the logs: a quarter for stacks, the rest for the engine.
func setLimits() {
	allowed := ^uintptr(0)
	if memory := control.tuning.Memory; memory > 0 {
		// A table that doubles can overshoot its limit before the next check, so some is held back.
		left := max(int64(memory)-logBytes.Load()-fixedMemory, 2<<20)
		allowed = uintptr(min(uint64(left-left/4), uint64(allowed)))
	}
	if allowed != analyst.allowed {
		analyst.allowed = allowed
		analyst.engine.SetLimits(fasttrack.Limits{Slots: maxSlots, Stamps: maxStamps, Epochs: maxEpochs, Memory: allowed - allowed/4})
	}
}

// rptFault is called when Go's runtime is about to crash. If the analyst is the cause,
// it switches the detector off and never returns, so the program goes on.
//
//go:nosplit
func rptFault(why string) {
	if uintptr(unsafe.Pointer(getg().m)) == analyst.m {
		systemstack(func() { giveUp(why) })
	}
}

func giveUp(why string) {
	if !analyst.failed.Load() {
		analyst.failed.Store(true)
		stop()
		warn("the race detector failed and is now off; the program goes on: ", why)
	}
	for {
		usleep(1e9)
	}
}
