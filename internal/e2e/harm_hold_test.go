//go:build linux

package e2e

import (
	"fmt"
	"testing"
	"time"
)

// longHolds allows holds that stand out from a busy machine's own delays, and no random window, in which nothing is held.
// The program turns detection on.
const longHolds = "mode=off budget=100% events=1e18 window=1"

type held struct {
	count int
	time  time.Duration
}

// holdsIn runs a scenario that has no race, and returns the holds that it counted.
func holdsIn(t *testing.T, binary, options string, args ...string) (h held) {
	t.Helper()
	r := run(t, "", append([]string{"GOMAXPROCS=2", "RPT=" + longHolds + " " + options, binary}, args...)...)
	if _, err := fmt.Sscan(r.stdout, &h.count, &h.time); err != nil || r.status != 0 || r.stderr != "" {
		t.Fatalf("%v: %v", args, r)
	}
	return h
}

// wantHolds gives a scenario a few tries, since a busy machine can lengthen a hold, or let the moment for one pass.
func wantHolds(t *testing.T, wanted func(held) bool, binary, options string, args ...string) {
	t.Helper()
	var got []string
	for range 5 {
		h := holdsIn(t, binary, options, args...)
		if wanted(h) {
			return
		}
		got = append(got, fmt.Sprintf("%d for %v", h.count, h.time))
	}
	t.Errorf("%v: got the holds %q", args, got)
}

func testFreedDuringHold(t *testing.T, binary string) {
	for range 2 {
		wantHolds(t, func(h held) bool { return h.count > 0 }, binary, "hold=1s", "freed")
	}
}

func testNoHoldUnderLock(t *testing.T, binary string) {
	wantHolds(t, func(h held) bool { return h.count > 0 }, binary, "hold=1s", "locked", "unlocked")
	for _, lock := range []string{"Mutex", "Lock", "RLock"} {
		if h := holdsIn(t, binary, "hold=1s", "locked", lock); h.count != 0 {
			t.Errorf("%d holds under %s", h.count, lock)
		}
	}
}

func testWaiterEndsHold(t *testing.T, binary string) {
	wantHolds(t, func(h held) bool { return h.time > 50*time.Millisecond }, binary, "hold=1s", "waiter", "unlocked")
	for _, lock := range []string{"Mutex", "Lock", "RLock"} {
		wantHolds(t, func(h held) bool { return h.count > 0 && h.time < 30*time.Millisecond }, binary, "hold=1s", "waiter", lock)
		if h := holdsIn(t, binary, "hold=1s", "waiter", lock, "early"); h.count != 0 {
			t.Errorf("%d holds while a goroutine waits behind %s", h.count, lock)
		}
	}
}

func testHoldsDoNotAddUp(t *testing.T, binary string) {
	const hold = 20 * time.Millisecond
	for scenario, limit := range map[string]time.Duration{"alone": hold, "chain": 2 * hold} {
		wantHolds(t, func(h held) bool { return (h.time - limit).Abs() < hold/2 }, binary, "hold="+hold.String(), scenario)
	}
}

func testHoldsStartNoThreads(t *testing.T, binary string) {
	wantHolds(t, func(h held) bool { return h.count > 10 }, binary, "hold=3ms", "threads")
}
