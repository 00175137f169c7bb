package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/sys"
)

// Outside the standard library each gate has a variable of its own: a site. It starts as zero, which
// is open, so a site makes itself known when it first runs, and code that never runs costs nothing.

// A siteGate is that variable, as package gate declares it.
type siteGate struct {
	shut   bool
	high   uint8 // with settledBit
	number uint16
}

// settledBit says that a wide window has nothing to learn from a run of the site.
const settledBit = 1 << 7

// A site is the record of a gate that has run.
type site struct {
	gate, pc uintptr
	aim.Site
	visits  uint8 // that it may yet log in a narrow window
	own     bool  // it is in the user's module
	watched bool  // it has run inside a window
	met     bool  // its trail has crossed that of another site
	told    uint8 // how far the coverage records have got with it
}

const sitesInChunk = 4 << 10

// sites lists them in the order that they first ran. control.lock guards it, but records never move.
var sites struct {
	chunks       [1 << 10]uintptr
	count        int
	run, watched uint64 // of the user's own
	sampled      bool   // they were last opened for a random window
}

//go:nosplit
func siteAt(i int) *site {
	return offheap.At[site](sites.chunks[i/sitesInChunk] + uintptr(i%sitesInChunk)*unsafe.Sizeof(site{}))
}

// index counts from 1.
//
//go:nosplit
func (gate *siteGate) index() int { return int(gate.high&^settledBit)<<16 | int(gate.number) }

// record returns nil if the gate has not run before, or without the lock, if that is not yet visible.
//
//go:nosplit
func (gate *siteGate) record() *site {
	if n := gate.index(); n > 0 && sites.chunks[(n-1)/sitesInChunk%len(sites.chunks)] != 0 {
		return siteAt(n - 1)
	}
	return nil
}

// register gives a gate its record, if there is room. The lock is held.
func (gate *siteGate) register(pc uintptr, own bool) *site {
	chunk := sites.count / sitesInChunk
	if chunk < len(sites.chunks) && sites.chunks[chunk] == 0 {
		sites.chunks[chunk] = takeMemory(sitesInChunk * unsafe.Sizeof(site{}))
		if sites.chunks[chunk] != 0 {
			fixedBytes.Add(int64(sitesInChunk * unsafe.Sizeof(site{})))
		}
	}
	if chunk >= len(sites.chunks) || sites.chunks[chunk] == 0 {
		return nil
	}
	s := siteAt(sites.count)
	*s = site{gate: uintptr(unsafe.Pointer(gate)), pc: pc, own: own, visits: narrowVisits}
	if sites.count++; own {
		sites.run++
	}
	gate.high, gate.number = uint8(sites.count>>16), uint16(sites.count)
	return s
}

// narrowVisits is how often a site may log in a narrow window, for each tick and each claim.
// It is what keeps hot code from using up the window.
const narrowVisits = 32

// openSites opens every site's gate. The lock is held.
func openSites() {
	for i := range sites.count {
		siteAt(i).open()
	}
	if sites.sampled = control.sampling; sites.count > 0 {
		chargeSites(int64(sites.count) * siteCost)
	}
}

func chargeSites(time int64) {
	if sites.sampled {
		budget.random.spend(time)
	} else {
		budget.aimed.spend(time)
	}
}

func (s *site) open() {
	s.visits = narrowVisits
	if gate := offheap.At[siteGate](s.gate); gate.shut { // a write would take the line from other cores
		gate.shut = false
	}
}

// rptVisit is called when a site's gate is open, or the lease has run out. It reports whether to run the rest of the hook.
//
//go:nosplit
//go:noinline
//rpt:linkname rptVisit
func rptVisit(gate *siteGate, op uintptr) bool {
	breadth := window.breadth.Load()
	if breadth == wide && gate.high&settledBit != 0 {
		return true
	}
	gp := getg()
	// Threads that race on a site's count only make it less exact.
	if gate.high&settledBit != 0 && breadth != shut && gp.rptLease >= 0 {
		if s := gate.record(); s != nil && (s.visits > 0 || gp.rpt.cold > 0) {
			s.visits -= min(s.visits, 1)
			allow(gp, op)
			return true
		} else if gate.shut {
			return skip(gp)
		}
	}
	if gp != gp.m.curg || gp.syscallsp != 0 || gp.stackguard0 == stackFork {
		return false
	}
	var logs, asked bool
	addr, pc := uintptr(unsafe.Pointer(gate)), sys.GetCallerPC()
	systemstack(func() { logs, asked = visit(gp, offheap.At[siteGate](addr), op, pc) })
	if asked && op&protocol.SiteCalls != 0 {
		maybeHold(nil, hold.AtEntry)
	}
	return logs
}

// allow lets gp log the accesses of a hook, and a few more for the atomics and the library calls that follow.
//
//go:nosplit
func allow(gp *g, op uintptr) {
	more := int16(2)
	if window.breadth.Load() == focused {
		more = 6
	}
	gp.rpt.allowance = max(gp.rpt.allowance, int16(op>>protocol.SiteTermsShift)+more)
}

// visit is the slow path of rptVisit. It runs on the system stack.
func visit(gp *g, gate *siteGate, op, pc uintptr) (logs, asked bool) {
	renewLease(gp)
	if gate.shut && !isOpen(window.state.Load()) {
		return false, false // only the lease had run out
	}
	lock(&control.lock)
	s := gate.record()
	if s == nil {
		if s = gate.register(pc, op&protocol.SiteOwn != 0); s == nil {
			gate.shut = true
			unlock(&control.lock)
			return false, false
		}
	}
	if s.Armed() {
		if s.met {
			s.met = false
			s.Meet()
		}
		now := nanotime()
		claim := s.Visit(aim.TicksAt(now), s.own, op&protocol.SiteWrites != 0, &aiming.random)
		aiming.calendar.Add(aim.TicksAt(now), uint32(gate.index()), &s.Site)
		wakeReporterBy(aimingDue(now))
		asked = askForWindow(gp, gate.index(), claim)
	}
	logs = isWide() || isOpen(window.state.Load()) && (s.visits > 0 || gp.rpt.cold > 0)
	if gate.shut = !logs; logs {
		s.visits -= min(s.visits, 1)
		allow(gp, op)
		if !s.watched && s.own {
			sites.watched++
		}
		s.watched = true
		gate.high |= settledBit
	} else if s.watched {
		chargeSites(visitCost)
	}
	unlock(&control.lock)
	return logs, asked
}

// armSites arms the sites that have rested. The reporter calls it, and holds the lock only for so many at a time.
func armSites(now aim.Ticks) {
	for armed := sitesInChunk; armed == sitesInChunk; {
		lock(&control.lock)
		for armed = 0; armed < sitesInChunk; armed++ {
			number, due := aiming.calendar.Next()
			if number == 0 || due > now {
				break
			}
			s := siteAt(int(number - 1))
			aiming.calendar.Arm(now, &s.Site)
			offheap.At[siteGate](s.gate).high &^= settledBit
			s.refresh()
		}
		unlock(&control.lock)
	}
}

// refreshSites lets every site log some more in the aimed window. It too is the reporter's.
func refreshSites() {
	for i := 0; i < sites.count; {
		lock(&control.lock)
		for end := min(i+sitesInChunk, sites.count); i < end; i++ {
			siteAt(i).refresh()
		}
		unlock(&control.lock)
	}
}

func (s *site) refresh() {
	spent := s.visits == 0
	s.open()
	if spent && aiming.random.Uniform() > 0.25 { // it is hot, so a few runs mostly tell as much
		s.visits = narrowVisits / 8
	}
}
