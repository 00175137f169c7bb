package budget

// Prices. Reading a clock costs more than most of these steps, so each has a price, and only a few are timed.
const (
	// eventCost is the most that an event in a window is charged. Few cost as much, so a longer time was spent on something else.
	eventCost = 200
	forkCost  = 400 // more, for a new goroutine and its clock

	// OpeningCost is that of a window: a new engine, and on each P a preemption and code that is not in the cache.
	// More than half of it is paid afterwards, when the program finds its own caches cold.
	OpeningCost = 150e3
	StretchCost = 30e3 // of counting events for a moment, to measure their pace

	SiteCost = 3  // of opening a site's gate, which is one store
	ShutCost = 50 // of its call to the runtime after the window, to shut it
)

// The prices of aiming, from profiles of busy programs. A [Gauge] scales all but the last.
const (
	EdgeCost    = 20   // in a cache under mutexes, and about the same in a pipeline of channels
	ForkCost    = 100  // also for the hooks of its start and end
	SkipCost    = 8    // of an open gate whose access is not wanted
	VisitCost   = 20   // of a site's call to the runtime
	WakeCost    = 200  // more if the site was armed, and its record is not in the cache
	FocusCost   = 100  // more if it is a spot, which reads the clock
	ScanCost    = 4    // of a survey's look at that record
	GrantCost   = 20   // of arming it, or giving it visits
	LookCost    = 60   // of learning from an access
	StampCost   = 200  // of logging it, with its stack
	GranuleCost = 40   // more, for each further 32 bytes of it
	ForgetCost  = 60   // of looking for stamps on 256 bytes that a sweep frees
	ChargeCost  = 60   // of paying for a batch of these
	AimingCost  = 1e3  // of opening a window, whose gates every core must then read anew
	HoldCost    = 30e3 // of parking a goroutine, and waking two threads for it
)

// Timing them.
const (
	// LookupCost is the part of EdgeCost that can be timed: the engine's. The hook around it gets dearer in step.
	LookupCost = EdgeCost / 2
	// TimedLooks is how many looks there are for each that is timed, which takes a third as long as a stamp.
	TimedLooks = 8

	// A step also pushes the program's own code and data out of the caches, which paired runs put at a third of its time.
	aftermath = 4.0 / 3

	mostTimed   = 32    // times its price: an edge that misses every cache. Any longer, and the thread was interrupted.
	gaugeMemory = 500e3 // of prices: some 250 timings, whose mean is then good to a tenth
)

// A small program can afford to look broadly at each rare event, and a large one at only a few.
const (
	broadShare = 0.5
	firstBroad = 2e6  // more would take most of what start-up may spend
	savedBroad = 12e6 // some twenty claims
)

// The splits. The bound that random windows give goes with the square root of theirs.
const (
	Unaimed Split = 1
	Aiming  Split = 0.3 // the bound is under twice what the whole would give
	Focused Split = 0.1 // about three times: the user has said where to look
)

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
	decidingInterval = 4 << 10 // events in an open window: at most 0.8 ms of checking
)
