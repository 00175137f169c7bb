//go:build linux

package main

import (
	"strings"
	"testing"
	"time"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/tools/internal/driver"
)

const readLine, writeLine = 10, 20

var reload = driver.Driver{Name: "shop", Races: []driver.Race{{Name: "reload", Sides: [2]driver.Side{{"shop.go:10"}, {"shop.go:20"}}}}}

// recordReload has a reader of a setting in each millisecond, and one write after two seconds. A site's PC is its line.
func recordReload(locked bool) *recording {
	const setting, mutex = 0x10_0040, 0x10_0000
	r := &recording{cpu: time.Second, locate: func(pc uint64) place { return place{"/src/shop.go", int(pc)} }}
	r.events = []tape.Event{{Type: tape.Fork, Goroutine: 1, Extra: 2}}
	access := func(g, line, micros uint32, kind uint8) {
		edge := func(kind uint8) {
			if locked {
				r.events = append(r.events, tape.Event{Type: tape.Lock, Goroutine: g, Addr: mutex, Extra: uint32(kind)},
					tape.Event{Type: tape.Edge, Goroutine: g, Addr: mutex, Kind: kind})
			}
		}
		edge(protocol.Lock)
		r.events = append(r.events,
			tape.Event{Type: tape.Visit, Goroutine: g, Addr: uint64(line), Extra: 4 * line, Size: 1 << protocol.SiteTermsShift, Micros: micros},
			tape.Event{Type: tape.Access, Goroutine: g, Addr: setting, Micros: line, Size: 8, Kind: kind | tape.Old, Extra: uint32(protocol.NewLabel(1, protocol.Concurrent))})
		edge(protocol.Unlock)
	}
	for millis := range uint32(2003) {
		if access(2, readLine, millis*1000, protocol.Read); millis == 2000 {
			access(1, writeLine, millis*1000, protocol.Write)
		}
	}
	return r
}

func TestAReplaySaysWhatHappenedAndWasCaught(t *testing.T) {
	for locked, want := range map[bool]string{false: "happened in 2, caught in 2", true: "happened in 0, caught in 0"} {
		r, s := recordReload(locked), newScore(reload)
		s.judge(r, findOccurrences(r, reload.Races))
		var text strings.Builder
		if s.print(&text); !strings.Contains(text.String(), want) {
			t.Errorf("with locked=%v, want %q in\n%s", locked, want, &text)
		}
	}
}

func TestEachMissHasItsReason(t *testing.T) {
	for want, notes := range map[string][2]note{
		"no window":         {{2, false, noStamp}, {3, true, noStamp}},
		"first not logged":  {{3, false, noStamp}, {3, true, noStamp}},
		"window ended":      {{3, true, noStamp}, {5, true, noStamp}},
		"second not logged": {{3, true, noStamp}, {3, false, noStamp}},
		"stamp lost":        {{3, true, noStamp}, {3, true, noStamp}},
		"seemed ordered":    {{3, true, noStamp}, {3, true, seemedOrdered}},
		"found":             {{3, true, noStamp}, {3, true, found}},
	} {
		if got := fate(notes[0], notes[1]); got != want {
			t.Errorf("%v: got %q, want %q", notes, got, want)
		}
	}
}
