package aim

import "github.com/rpt/rpt/internal/linked/schedule"

// All amounts are nanoseconds of CPU time, for each core in use.
const (
	// Overdraft is how far aiming may run ahead of the budget. Start-up has earned nothing, and is all cold code.
	Overdraft = 36e6
	// MaxSaved bounds the burst after a quiet time.
	MaxSaved = 60e6

	leastPurse   = 500e3
	largestPurse = 6e6
)

// Purse returns what a window may spend for a claim, or 0 if there is to be none.
// A weak claim leaves the overdraft to stronger ones, and none takes all that is left.
func Purse(claim Claim, balance int64, cores float64, random *schedule.Random) int64 {
	if claim == None {
		return 0
	}
	left := float64(balance)/cores + [...]float64{Again: 0, Early: Overdraft / 2, First: Overdraft}[claim]
	// When little is left, chance decides. So the processes of a fleet spend it on different sites.
	if purse := min(left/5, largestPurse); purse >= leastPurse*(1+2*random.Uniform()) {
		return int64(purse * cores)
	}
	return 0
}
