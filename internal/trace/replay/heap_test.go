package replay

import (
	"runtime/debug"
	"testing"
)

func TestLimitHeap(t *testing.T) {
	const state, none = 1 << 30, 1<<63 - 1
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	for _, c := range []struct {
		state               uintptr
		before, least, most int64
	}{
		{state, none, state, state * 3 / 2},
		{0, none, none, none},
		{state, state / 2, state / 2, state / 2}, // a lower GOMEMLIMIT stays
	} {
		debug.SetMemoryLimit(c.before)
		undo := limitHeap(c.state)
		during := debug.SetMemoryLimit(-1)
		undo()
		if after := debug.SetMemoryLimit(-1); during < c.least || during > c.most || after != c.before {
			t.Errorf("%+v: the limit was %d, and then %d", c, during, after)
		}
	}
}
