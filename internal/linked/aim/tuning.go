package aim

// These are the numbers that steer aiming. None bears on whether a report is true. Times are in nanoseconds.
// Those of holds are in package hold, and prices in package budget. What is said of servers was measured with tools/replay.

// Which sites have a claim.
const (
	// Tick is the unit of a site's time. Each tick wakes a thread of a busy process, which at this rate costs under 0.1% of a core.
	Tick = 100e6

	coldAfter   = 2    // ticks without a run; with 1, a site that was armed late in a tick would look cold
	longRest    = 8    // ticks, doubled for each claim met, after which a claim is a first one again: an operation, and no ticker
	maxBackoff  = 7    // a hot site rests for up to 2⁷ ticks; with 2⁵, waking them took a quarter of a large server's budget
	maxServed   = 8    // claims that lengthen a site's wait; 4⁸ ticks are two hours
	forgiveness = 1200 // ticks after which that count is halved, so that a long run goes back to every site
)

// How long a window stays open.
const (
	Short  = 10e6  // after a claim: enough where the other side of the race is hot, since it is one of Go's time slices
	medium = 50e6  // after a rare access that may race: the two sides of the servers' races lay up to 40 ms apart
	Long   = 300e6 // after a broad claim: it outlasts the usual timeouts and tickers, for when the other side is rare too

	settling  = 100e3 // few locks are held for longer, so after this a goroutine's are known
	broadFor  = 1e6   // an operation is many claims in a row, which share one opening of the hot sites
	clockStep = 100e3 // shared times are kept no more exactly, so that they are seldom written
)

// What a window may spend, in CPU time for each core in use.
const (
	// Overdraft is how far aiming may run ahead of the budget. The field profile pays it back in five seconds.
	Overdraft = 36e6
	// Start-up is all cold code, and gets only this much of it. The rest comes in over eight seconds.
	firstOverdraft  = 8e6
	overdraftGrowth = (Overdraft - firstOverdraft) / 8e9

	leastRoom  = 200e3 // to start a window with: a Short one at a million edges a second
	surveyRoom = 3e6   // to start one with that has no claim, so that it lasts some ticks

	// A deep window makes every gate of the standard library a call, so it is kept to about this much.
	deepForClaim = 250e3 // a goroutine's deepAccesses, while the others skip theirs
	deepForHold  = 500e3 // the others must get to the held object meanwhile
	deepForLent  = 10e3  // its lentAccesses

	// ChargeAt is what a goroutine may cost before it pays, which takes a look at the clock.
	ChargeAt = 2048
)

// overdraftShares is how much of the overdraft each reason may use. Each step is about one operation of a large server.
var overdraftShares = [reasons]float64{forSurvey: 0.6, forAgain: 0.75, forFirst: 0.85, forSuspect: 1}

// How many runs a site may log.
const (
	claimVisits   = 24  // for its claim: a loop over a small table
	partnerVisits = 6   // for a rare access to its field, in case that goes on to other objects
	leadingVisits = 100 // likewise before that access, whose object is not known yet
	partnerProbes = 128 // further ones, which cost an eighth as much: enough to find one object among a hundred
	plainVisits   = 2   // where a race is unlikely
	broadVisits   = 8   // for a broad claim
	broadSites    = 256 // with more hot sites, one such claim would cost as much as several operations

	deepAccesses = 256 // that a goroutine logs after a broad claim: enough to get into a library's writer or map
	lentAccesses = 24  // likewise inside the one call
	seenSize     = 2 * deepAccesses
)

// Surveys.
const (
	roundLength = 20e6 // a round looks at some hundred sites, which is then under a tenth of what the edges cost
	idleTicks   = 8    // between rounds, in a program with no suspect: it then spends about a quarter of what it may
	savedRounds = 16   // whose visits a site may keep, for a burst
	plainRounds = 64   // one in so many is also for the sites of no special interest, which are ten times as many
	maxDull     = 5    // a site that is too hot to follow is still in a round or two each second
	richer      = 8    // times the visits, while the budget has savings
)

// roundVisits are those of one round. The hot sides of the servers' races ran 20 to 500 times a second.
var roundVisits = [...]int{Plain: plainVisits, Exposed: plainVisits, Suspect: 12}

// What is learnt.
const (
	nearby     = 2048 // bytes from a mutex to a field of its own struct, which in a large server can be that long
	private    = 64   // writes that met no other goroutine, after which a field is taken to be each one's own
	mostDoubts = 8    // accesses of less interest in a row that lower a site's: more than most sites make in a run

	patience        = 256  // stamps, after which a field is no longer a suspect
	patienceForRare = 8192 // more, once a rare access may race on it: 2 ms, or several seconds of windows
	orderedTiring   = 8    // an ordered meeting counts as so many stamps, since it says more

	mostPartners = 256 // that one access opens

	listSize  = 1 << 12 // more than the hot sites of a large server
	linkCount = 1 << 16
	pairCount = 1 << 10
)

// The trail.
const (
	trailSize  = 1 << 12 // words: what a large operation touches
	trailReach = 96      // bytes on each side of a held access: most structs are smaller
	trailHits  = 8
)
