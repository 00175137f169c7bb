package aim

// These are the numbers that steer aiming. None bears on whether a report is true. Times are in nanoseconds.
// Those of holds are in package hold, and prices in package budget. What is said of servers was measured with tools/replay.

// Which sites have a claim.
const (
	// Tick is the unit of a site's time. Each tick wakes a thread of a busy process, which at this rate costs under 0.1% of a core.
	Tick = 100e6

	coldAfter   = 2    // ticks without a run; with 1, a site that was armed late in a tick would look cold
	longRest    = 8    // ticks, doubled for each claim met, after which a claim is a first one again: an operation, and no ticker
	dullRest    = 120  // ticks at least, for a site whose claim came to nothing; it spares a third of a large server's wakes
	hotBackoff  = 3    // each wake that finds a site hot makes its rest 2³ times as long
	maxBackoff  = 7    // a hot site rests for up to 2⁷ ticks; with 2⁵, waking them took a quarter of a large server's budget
	maxServed   = 8    // claims that lengthen a site's wait; 4⁸ ticks are two hours
	forgiveness = 1200 // ticks after which that count is halved, so that a long run goes back to every site
)

// How long a window stays open.
const (
	Short  = 10e6  // after a claim: enough where the other side of the race is hot, since it is one of Go's time slices
	medium = 50e6  // after a rare access that may race: the two sides of the servers' races lay up to 40 ms apart
	Long   = 300e6 // after a broad claim: it outlasts the usual timeouts and tickers, for when the other side is rare too

	settling  = 100e3     // few locks are held for longer, so after this a goroutine's are known
	broadFor  = 1e6       // an operation is many claims in a row, which share one opening of the hot sites
	broadTail = 2 * Short // in which being deep is put down to a broad claim: its holds, and a Short window after those
	nearMiss  = 3         // windows between two rare accesses that a Long one might have spanned; a large server opens five a second
	clockStep = 100e3     // shared times are kept no more exactly, so that they are seldom written
)

// What a window may spend, in CPU time for each core in use.
const (
	// Overdraft is how far aiming may run ahead of the budget. The field profile pays it back in five seconds.
	Overdraft = 36e6
	// Start-up is all cold code, and gets only this much of it: with its 1%, a process that lives for a second then pays
	// under 2%. After that second the rest comes in, over seven more.
	firstOverdraft  = 5e6
	youth           = 1e9
	overdraftGrowth = (Overdraft - firstOverdraft) / 7e9

	// Tuition lets a process learn where to look, even if its steps are dear: while it sleeps at times, it pays what they have cost
	// over their prices, up to so much for each site that has run, on whatever cores. In servers that sleep between requests,
	// steps cost four or five times their price, and with no tuition 20 s found a quarter as many races.
	youngTuition = 10e6  // in all, during its youth: it earns little, and so stays under 2% of that second
	siteTuition  = 1.5e6 // with 0.6 ms, a service of a thousand lines lost two of its 16 races
	mostTuition  = 2e9   // lasts a large server for a minute or two
	sleepMemory  = 8     // ticks
	leastSleep   = 0.1   // of those: a wait or two during start-up is not enough

	leastRoom  = 200e3 // to start a window with: a Short one at a million edges a second
	surveyRoom = 3e6   // to start one with that has no claim, so that it lasts some ticks

	// A deep window makes every gate of the standard library a call, so it is kept to about this much.
	deepForClaim      = 250e3 // a goroutine's deepAccesses, while the others skip theirs
	deepForHold       = 500e3 // the others must get to the held object meanwhile
	deepForReflection = 500e3 // its reflectedAccesses
	deepForLent       = 10e3  // its lentAccesses

	// ChargeAt is what a goroutine may cost before it pays, which takes a look at the clock.
	ChargeAt = 2048
)

// overdraftShares is how much of the overdraft each reason may use. Each step is about one operation of a large server.
var overdraftShares = [reasons]float64{forSurvey: 0.66, forAgain: 0.72, forFirst: 0.8, forLikely: 0.9, forStrong: 1, forFocus: 0.63, forRareFocus: 1}

// The focus.
const (
	// All other reasons have this much of their shares while there is one, so its rare spots come first. Hot spots come only before
	// surveys: they are logged in every window anyway, and with more they would keep every claim from being met.
	besideFocus = 0.9

	mostSpots = 4 << 10
	rareAfter = Tick // without a run; a spot that runs more often gets its runs by rounds
	calmAfter = 4e6  // between runs; the engine's eight lanes for rare accesses then last for most of a medium window
	roundRuns = 64   // 3,200 a second: more than the hot sides of the servers' races have
	burstRuns = 1024 // after a rare one: enough to come to one object among hundreds
	earlyRuns = 4    // are held where there is no budget, and after those each run whose number is a power of two

	rareEchoes   = 3                              // runs after a rare one that count as rare too; each may take a whole hold
	pauseMemory  = 8                              // runs: more than most bursts of requests have
	unusualAfter = 16                             // runs of a spot for other callers; one that makes half of them is never taken for unusual
	waitingRuns  = roundRuns * Tick / roundLength // in a tick, for a spot that waits for one
	callerCount  = 1 << 10                        // a focus on a few races has some dozens

	deepForHotFocus = 60e3 // its deepAccesses
)

// How many runs a site may have looked at, or logged.
const (
	firstLooks    = 2    // for its claim
	claimLooks    = 24   // if that may race: a loop over a small table
	partnerVisits = 4    // for a rare access to its field, in case that goes on to other objects
	leadingVisits = 8    // likewise before that access, whose object is not known yet
	partnerProbes = 255  // further ones, which cost an eighth as much: enough to find one object among a hundred
	broadLooks    = 8    // for a broad claim
	richLooks     = 16   // in a round, while the budget has savings
	smallProgram  = 1024 // sites; with more, one broad claim would cost as much as several operations

	deepAccesses      = 256  // that a goroutine logs after a broad claim: enough to get into a library's writer or map
	lentAccesses      = 24   // likewise inside the one call
	reflectedAccesses = 1024 // likewise inside a call that reflects: json.Marshal makes about ten for each field
	seenSize          = 2 * deepAccesses
)

// Surveys.
const (
	roundLength = 20e6 // a round looks at some hundred sites, which is then under a tenth of what the edges cost
	idleTicks   = 8    // between rounds, in a program with no suspect: it then spends about a quarter of what it may
	savedRounds = 16   // whose visits a site may keep, for a burst
	fewSurveyed = 128  // sites; a program with fewer can afford to follow hotter ones, so they get more visits,
	mostTimes   = 6    // up to so many times: enough for a few thousand runs a second
	maxDull     = 5    // a site that is too hot to follow is still in a round or two each second
)

// roundVisits are those of one round. The hot sides of the servers' races ran 20 to 500 times a second.
var roundVisits = [...]int{Exposed: 8, Suspect: 10, Doubted: 8, Hunted: 16}

// The accesses that a hot use may log in surveys.
const (
	trialCredit   = 64   // to meet a partner in; a large server has a thousand uses on trial
	trialInterval = 8e9  // between the trials of a field: about one rest of a hot site
	suspectCredit = 4096 // once it is doubted or has met: a minute of windows at the usual rate
	mostRenewals  = 5    // each of which halves that
	huntCredit    = 8192 // once a rare access is likely to race with it: until that comes again
	guessCredit   = 128  // likewise while that access's locks are only guessed: for this operation
)

// What is learnt.
const (
	mostVigils = 4    // as many as are held for one run of a rare spot
	nearby     = 2048 // bytes from a mutex to a field of its own struct, which in a large server can be that long
	mostAge    = 4    // so that a use's last few looks tell whether its memory is old

	pursuitLength  = 250e6 // pursuits of a field that lie closer are of one operation
	pursuitsInVain = 5     // lower its odds by a step; the servers' races happened in one operation of every two or three

	mostPartners = 512 // uses of a field that are looked at
	pairCount    = 1 << 10
)

// The trail.
const (
	trailSize  = 1 << 12 // words: what a large operation touches
	trailReach = 96      // bytes on each side of a held access: most structs are smaller
	trailHits  = 8
)
