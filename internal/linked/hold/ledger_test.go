package hold

import (
	"slices"
	"testing"

	"github.com/rpt/rpt/internal/linked/schedule"
)

const hour = 3600 * second

type span struct {
	id         ID
	goroutine  uint64
	start, end int64
}

// simulate makes bursts of requests for two hours, from so many goroutines, and returns the holds in the order of their starts.
// A quarter of the holds end early, and the others up to late after their time.
func simulate(t *testing.T, limit int64, share float64, goroutines int, late int64) (holds []span) {
	var l Ledger
	var running []span
	random := schedule.Random(goroutines)
	below := func(n int64) int64 { return min(int64(random.Uniform()*float64(n)), max(n-1, 0)) }
	now := int64(second)
	l.Configure(now, limit, share)
	for now < 2*hour {
		gap := []int64{20e3, 2e6, 50e6}[below(3)]
		for range below(300) {
			now += below(gap)
			running = slices.DeleteFunc(running, func(s span) bool {
				if s.end <= now && l.Finish(s.end, s.id) != s.end-s.start {
					t.Fatalf("the ledger has another length for %+v", s)
				}
				return s.end <= now
			})
			r := Request{uint64(below(int64(goroutines))), AtEntry + Stage(below(3)), Rank(below(3))}
			if slices.ContainsFunc(running, func(s span) bool { return s.goroutine == r.Goroutine }) {
				continue
			}
			id, length := l.Grant(now, r)
			if length == 0 {
				continue
			}
			if slices.ContainsFunc(running, func(s span) bool { return s.id == id }) {
				t.Fatalf("two holds have the ID %d", id)
			}
			if below(4) == 0 {
				length = below(length)
			} else {
				length += below(late)
			}
			s := span{id, r.Goroutine, now, now + length}
			running, holds = append(running, s), append(holds, s)
		}
		now += below([]int64{second, hour / 8}[below(2)])
	}
	return holds
}

// worstSecond returns the most of any second that holds cover. Some such second starts with a hold.
func worstSecond(holds []span) (worst int64) {
	for i, first := range holds {
		covered, until, end := int64(0), first.start, first.start+second
		for _, s := range holds[i:] {
			if s.start >= end {
				break
			}
			covered += max(min(s.end, end)-max(s.start, until), 0)
			until = max(until, s.end)
		}
		worst = max(worst, covered)
	}
	return worst
}

func TestHoldsKeepTheirLimits(t *testing.T) {
	for _, c := range []struct {
		limit      int64
		share      float64
		goroutines int
		late       int64
	}{
		{6e6, 0.01, 1, 0}, {6e6, 0.01, 12, 0}, {6e6, 0.01, 256, 0}, {6e6, 0.01, 100_000, 0}, {6e6, 0.0001, 256, 0},
		{6e6, 1, 2, 0}, {1e6, 1, 256, 0}, {20e6, 1, 256, 0}, {6e6, 0.01, 12, 1e6},
	} {
		holds := simulate(t, c.limit, c.share, c.goroutines, c.late)

		// Lateness cannot be foreseen, but it counts against the holds that follow.
		chain := worstSecond(holds)
		if chain > 2*c.limit+c.late || chain < c.limit {
			t.Errorf("%+v: some goroutine is held for %d ns of one second", c, chain)
		}
		byGoroutine := map[uint64][]span{}
		for _, s := range holds {
			byGoroutine[s.goroutine] = append(byGoroutine[s.goroutine], s)
		}
		var own int64
		for _, holds := range byGoroutine {
			own = max(own, worstSecond(holds))
		}
		if own > c.limit+c.late || own < c.limit {
			t.Errorf("%+v: one goroutine is held for %d ns of one second", c, own)
		}

		// ahead is the most by which any stretch that ends here exceeds its share.
		var ahead float64
		last := holds[0].start
		for _, s := range holds {
			ahead = max(ahead-c.share*float64(s.start-last), 0) + float64(s.end-s.start)
			if last = s.start; ahead > maxBalance+float64(c.limit+int64(c.goroutines)*c.late) {
				t.Fatalf("%+v: holds are %.0f ns ahead of their share", c, ahead)
			}
		}
	}
}

func TestWeakRequestsLeaveAWholeHoldToNewCode(t *testing.T) {
	const limit = 6e6
	var l Ledger
	l.Configure(0, limit, 0.01)
	now := int64(hour)
	for goroutine := range uint64(100) {
		if id, length := l.Grant(now, Request{Goroutine: goroutine, Stage: ForWrite}); length > 0 {
			now += length
			l.Finish(now, id)
		}
	}
	if _, length := l.Grant(now, Request{Goroutine: 100, Stage: ForWrite, Rank: Strong}); now == hour || length != limit {
		t.Errorf("after %d ns of weak holds, new code gets %d", now-hour, length)
	}
}

func TestConfiguringAgainForgetsNoHold(t *testing.T) {
	var l Ledger
	request := Request{Stage: ForWrite, Rank: Strong}
	if _, length := l.Grant(second, request); length != 0 {
		t.Errorf("the zero ledger grants %d", length)
	}
	l.Configure(second, 6e6, 0)
	id, length := l.Grant(second, request)
	l.Finish(second+length, id)
	l.Configure(second+length, 6e6, 0)
	if _, again := l.Grant(second+length, request); length != 6e6 || again != 0 {
		t.Errorf("it granted %d and then %d", length, again)
	}
}
