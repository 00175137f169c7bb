package aim

// These are the numbers that steer aiming. None bears on whether a report is true. Times are in nanoseconds.
// Those of holds are in package hold, and prices in package budget.

// Which sites have a claim.
const (
	// Tick is the unit of a site's time. Each tick wakes a thread of a busy process, which at this rate costs under 0.1% of a core.
	Tick = 100e6

	coldAfter   = 2    // ticks without a run; with 1, a site that was armed late in a tick would look cold
	maxBackoff  = 7    // a hot site rests for up to 2⁵ ticks, so it costs a call every second or two, and is soon seen to cool
	maxServed   = 8    // claims that double a site's wait; 2¹⁵ ticks are an hour
	forgiveness = 1200 // ticks after which that count is halved, so that a long run goes back to every site

	longRest = 8
)

// How long a window stays open.
const (
	Short = 10e6  // after a claim: enough where the other side of the race is hot, since it is one of Go's time slices
	Long  = 300e6 // outlasts the usual timeouts and tickers of 100 to 250 ms, where the other side is rare too

	medium      = 50e6
	roundLength = 20e6
	settling    = 100e3 // few locks are held for longer, so after this a goroutine's are known
	broadFor    = 1e6   // an operation is many claims in a row, which share one opening of the hot sites
	clockStep   = 100e3 // shared times are kept no more exactly, so that they are seldom written
)

// What a window may spend, in CPU time for each core in use.
const (
	// Overdraft is how far aiming may run ahead of the budget. The field profile pays it back in five seconds.
	Overdraft = 36e6
	// Start-up is all cold code, and gets only this much of it. The rest comes in over eight seconds.
	firstOverdraft  = 8e6
	overdraftGrowth = (Overdraft - firstOverdraft) / 8e9

	leastRoom  = 200e3 // to start a window with: a Short one at three million edges a second
	surveyRoom = 3e6   // to start a survey with, so that it lasts some ticks

	// A deep window makes every gate of the standard library a call, so it is kept to about this much.
	deepForClaim = 100e3 // a goroutine's deepAccesses, while the others skip theirs
	deepForHold  = 300e3 // the others must get to the held object meanwhile
	deepForLent  = 3e3   // its lentAccesses

	// ChargeAt is what a goroutine may cost before it pays, which takes a look at the clock.
	ChargeAt = 2048
)

// overdraftShares is how much of the overdraft each reason may use.
var overdraftShares = [reasons]float64{forSurvey: 0.7, forLong: 0.7, forAgain: 0.8, forFirst: 1}

// How many runs a site may log.
const (
	claimVisits   = 24 // for its claim: a loop over a small table
	partnerVisits = 12 // for a rare access to its field
	broadVisits   = 8  // for a broad claim
	partnerProbes = 128
	plainVisits   = 2
	broadSites    = 256
	plainRounds   = 64
	maxDull       = 5
	richer        = 8
	savedRounds   = 16 //

	deepAccesses = 256 // that a goroutine logs after a broad claim: enough to get into a library's writer or map
	lentAccesses = 24  // likewise inside the one call
)

var roundVisits = [...]int{Plain: 2, Exposed: 2, Suspect: 8}

// What is learnt.
const (
	private       = 64
	mostDoubts    = 8
	nearby        = 2048 // bytes from a mutex to a field of its own struct, which in a large server can be that long
	patience      = 8192
	orderedTiring = 16
	seenSize      = 512
	mostPartners  = 256 // that one access opens

	listSize  = 1 << 12
	linkCount = 1 << 16
	pairCount = 1 << 10
)

// The trail.
const (
	trailSize  = 1 << 12 // words: the deepAccesses of four claims
	trailReach = 96      // bytes on each side of a held access: most structs are smaller
	trailHits  = 8
)
