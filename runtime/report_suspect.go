package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/printer"
)

// After each summary come the suspects that are new, or have met again.

var suspects struct {
	left   atomic.Int32 // pairs that the present pass has yet to look at
	record printer.Suspect
}

func countSuspects() (all, unexamined uint64) {
	if aiming.aimer == 0 {
		return 0, 0
	}
	return aimer().Suspects.Count()
}

func beginSuspects() {
	if aiming.aimer != 0 {
		suspects.left.Store(int32(len(aimer().Suspects.Pairs())))
	}
}

// tellSuspect looks at the next pair, and reports whether there was one.
func tellSuspect() bool {
	left := suspects.left.Load()
	if left == 0 {
		return false
	}
	pair, r := &aimer().Suspects.Pairs()[left-1], &suspects.record
	if met, ordered, isNews := pair.News(); isNews {
		r.Met, r.Ordered = met, ordered
		for i := range r.Sides {
			r.Sides[i] = describeSide(&pair.Sides[i])
		}
		b := &reports.buffer
		b.Reset()
		r.JSON(b, paths.StripPrefix, &process, unixMillis())
		jsonOutput.coverage.add(b, false)
		jsonOutput.bell.ring()
	}
	suspects.left.Store(left - 1)
	return true
}

// describeSide names the innermost place outside the standard library.
func describeSide(side *aim.Side) printer.Side {
	access := &reports.race.Accesses[0]
	symboliseWords(side.Words[:], &access.Stack)
	leaf, user := access.Ends()
	if user.Line == 0 {
		user = leaf
	}
	return printer.Side{Write: side.Write, Expression: unpackName(side.Words[nameWord]), Frame: user}
}
