package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/offheap"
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
	assertControl()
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
	*s = site{gate: uintptr(unsafe.Pointer(gate)), pc: pc, own: own, visits: aim.NarrowVisits}
	sites.count++
	if own {
		sites.run++
	}
	gate.high, gate.number = uint8(sites.count>>16), uint16(sites.count)
	return s
}

// openSites opens every site's gate. The lock is held.
func openSites() {
	assertControl()
	for i := range sites.count {
		siteAt(i).open()
	}
	sites.sampled = control.sampling
	chargeSites(int64(sites.count) * budget.SiteCost)
}

func chargeSites(time int64) {
	if sites.sampled {
		funds.Random.Spend(time)
	} else {
		funds.Aimed.Spend(time)
	}
}

func (s *site) open() {
	s.visits = aim.NarrowVisits
	if gate := offheap.At[siteGate](s.gate); gate.shut { // a write would take the line from other cores
		gate.shut = false
	}
}

// armSites arms the sites that have rested. The reporter calls it, and holds the lock only for so many at a time.
func armSites(now aim.Ticks) {
	for armed := sitesInChunk; armed == sitesInChunk; {
		lockControl()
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
		unlockControl()
	}
}

// refreshSites lets every site log some more in the aimed window. It too is the reporter's.
func refreshSites() {
	for i := 0; i < sites.count; {
		lockControl()
		for end := min(i+sitesInChunk, sites.count); i < end; i++ {
			siteAt(i).refresh()
		}
		unlockControl()
	}
}

func (s *site) refresh() {
	spent := s.visits == 0
	s.open()
	s.visits = aim.Visits(spent, &aiming.random)
}
