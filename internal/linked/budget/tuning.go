package budget

// Prices. Reading a clock costs more than most of these steps, so they are charged at a fixed price.
const (
	// eventCost is the most that an event in a window is charged. Few cost as much, so a longer time was spent on something else.
	eventCost = 100
	forkCost  = 400 // more, for a new goroutine and its clock

	openingCost = 20e3 // of a window: a new engine, and cold caches on each P

	SiteCost  = 3    // of opening a site's gate, which is one store
	VisitCost = 50   // of a site's call to the runtime
	SkipCost  = 5    // of an open gate whose access is not wanted
	HoldCost  = 30e3 // of parking a goroutine, and waking two threads for it
)

// randomShare is the part of the budget that random windows keep while aiming is on.
// Their bound is then under twice what the whole would give, as it goes with the square root.
const randomShare = 0.3

// firstGrant lets a short run sample something.
const firstGrant = 1e6

// These are for each core in use.
const (
	longestWindow = 8e6               // of a random one: under Go's time slice, so a request meets at most about that
	maxDebt       = 2 * longestWindow // so that one window leaves the next at least half its chance

	// MaxSaved bounds the burst of aimed windows after a quiet time. It pays for ten of the largest.
	MaxSaved = 60e6
)

// How long the past counts.
const (
	runMemory    = 4e9   // of CPU time: longer than a cycle of the collector
	windowMemory = 100e6 // of time in windows: a dozen of the longest
	coresMemory  = 200e6 // of the wall clock: many time slices, and less than a long aimed window
)

const (
	earningInterval  = 1e6     // asking for the CPU time is a system call
	decidingInterval = 4 << 10 // events in an open window: at most 0.4 ms of checking
)
