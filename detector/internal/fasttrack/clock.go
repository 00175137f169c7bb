package fasttrack

import "github.com/rpt/rpt/internal/linked/offheap"

// An epoch is a stretch of one thread's run with no release in it.
//
// Epochs are numbered from one sequence, which threads draw on in blocks. So the
// number alone tells whose epoch it is, and also serves as that thread's time.
type epoch = uint32

// An Epoch is an epoch, outside this package.
type Epoch = epoch

// A clock holds, for each slot, the last epoch that is known to have happened.
type clock = offheap.Array[epoch]

func join(arena *offheap.Arena, into, from *clock) {
	if into.Len() < from.Len() {
		into.Resize(arena, from.Len())
	}
	source := from.All()
	target := into.All()[:len(source)]
	for ; len(source) >= 4 && len(target) >= 4; source, target = source[4:], target[4:] {
		if *(*[4]epoch)(source) != *(*[4]epoch)(target) { // long clocks mostly agree
			target[0], target[1] = max(target[0], source[0]), max(target[1], source[1])
			target[2], target[3] = max(target[2], source[2]), max(target[3], source[3])
		}
	}
	for i, e := range source {
		target[i] = max(target[i], e)
	}
}

func assign(arena *offheap.Arena, into, from *clock) {
	into.Resize(arena, from.Len())
	copy(into.All(), from.All())
}
