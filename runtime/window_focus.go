package runtime

import "github.com/rpt/rpt/internal/linked/focus"

// The places of the focus, and how they have met.
var (
	focused  focus.List
	meetings focus.Meetings
)

// isPatient reports whether there is a focus and no budget. Its holds are then long, and may be under locks.
func isPatient() bool { return tuning.Budget == 0 && focused.Active() }

// refocus makes the spots anew, from the sites that have run. Others become spots when they first run.
func refocus() {
	aimer().DropSpots()
	for number := uint32(1); focused.Active() && number <= sites.Count(); number++ {
		markSpot(number)
	}
}

func markSpot(number uint32) {
	if has, calls := focused.Has(focus.HashOf(functionAt(sites.At(number).PC))); has {
		aimer().AddSpot(number, calls)
	}
}
