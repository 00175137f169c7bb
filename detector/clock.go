package detector

import "github.com/rpt/rpt/internal/offheap"

// An epoch is a stretch of one thread's run with no release in it.
//
// Epochs are numbered from one sequence, which threads draw on in blocks. So the
// number alone tells whose epoch it is, and also serves as that thread's time.
type epoch = uint32

// A clock holds, for each slot, the last epoch that is known to have happened.
type clock = offheap.Array[epoch]

func join(arena *offheap.Arena, into, from *clock) {
	if into.Len() < from.Len() {
		into.Resize(arena, from.Len())
	}
	source := from.All()
	target := into.All()[:len(source)]
	for i, e := range source {
		target[i] = max(target[i], e)
	}
}

func assign(arena *offheap.Arena, into, from *clock) {
	into.Resize(arena, from.Len())
	copy(into.All(), from.All())
}
