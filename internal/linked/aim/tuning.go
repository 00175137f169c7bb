package aim

// These are the numbers that steer aiming. None bears on whether a report is true. Times are in nanoseconds.
// Those of holds are in package hold, and prices in package budget.

// Which sites have a claim.
const (
	// Tick is the unit of a site's time. Each tick wakes a thread of a busy process, which at this rate costs under 0.1% of a core.
	Tick = 100e6

	coldAfter   = 2    // ticks without a run; with 1, a site that was armed late in a tick would look cold
	maxBackoff  = 5    // a hot site rests for up to 2⁵ ticks, so it costs a call every second or two, and is soon seen to cool
	maxServed   = 15   // windows that double a site's wait; 2¹⁵ ticks are an hour
	earlyServed = 2    // windows after which the user's code ranks as any other; a periodic job has then had three chances
	maxMeetings = 3    // long windows for crossing another's trail; a pair that met so often is likely to be ordered
	forgiveness = 1200 // ticks after which these counts are halved, so that a long run goes back to every site
)

// How long a window stays open after a claim.
const (
	Short     = 10e6  // enough where the other side of the race is hot: it is one of Go's time slices
	Long      = 300e6 // outlasts the usual timeouts and tickers of 100 to 250 ms, where the other side is rare too
	longShare = 0.15  // of later windows, so that every site gets a long one now and then
)

// What a window may spend, in CPU time for each core in use.
const (
	// Overdraft is how far aiming may run ahead of the budget. Start-up has earned nothing, and is all cold code.
	// The field profile pays it back in five seconds.
	Overdraft = 36e6

	claimShare     = 0.2   // of what is left, so that a burst of claims gets ever smaller windows, and not none
	leastSpendable = 500e3 // less would end before a hold does
	mostSpendable  = 6e6   // a long window, at edges that cost 2% of the program's time

	// A deep window makes every gate of the standard library a call, so it is kept to about this much.
	DeepForClaim = 100e3 // a goroutine's ColdAccesses, while the others skip theirs
	DeepForHold  = 300e3 // the others must get to the held object meanwhile
)

// What a narrow or deep window logs.
const (
	// NarrowVisits is how often a site may log, for each tick and each claim. It keeps hot code from using up the window.
	NarrowVisits = 32
	hotVisits    = 4    // for a site that used all of those, since a few runs of hot code mostly tell as much
	hotShare     = 0.25 // of ticks in which it gets all of them again, for a race on one object among many

	// ColdAccesses is how many a goroutine logs after its claim, wherever it makes them: enough to get into a library's writer or map.
	ColdAccesses = 256
	// After a site's own accesses come a few more, for the atomics that follow, and in a deep window for a library's first steps.
	NarrowExtra, DeepExtra = 2, 6

	// Reopening is the least time between two openings of all sites. An operation is many claims in a row.
	Reopening = 1e6
)

// The trail.
const (
	trailSize   = 1 << 10 // lines: the ColdAccesses of four claims
	trailLine   = 32      // bytes: neighbouring fields, but seldom the next object
	trailReach  = 3       // lines on each side of a held access: most structs are smaller
	trailShift  = 28      // its time is in units of 2²⁸ ns, about a Long window
	trailRecent = 2       // such units, within which two accesses could share a window with luck

	// TrailSkips is the price, in skipped accesses, of logging one that is on the trail.
	TrailSkips = 8
)
