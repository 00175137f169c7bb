//go:build linux

package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/rpt/rpt/tools/internal/driver"
)

// A tally counts replays.
type tally struct{ happened, caught, byHold int }

func (t *tally) add(other tally) {
	*t = tally{t.happened + other.happened, t.caught + other.caught, t.byHold + other.byHold}
}

// A score sums the replays of one driver.
type score struct {
	driver.Driver
	races   []tally
	misses  []map[string]int // by race: its occurrences, by what became of them
	replays int
	cpu     time.Duration
	use     usage
	sites   map[place]int64
}

func newScore(d driver.Driver) *score {
	s := &score{Driver: d, races: make([]tally, len(d.Races)), sites: map[place]int64{}}
	for range d.Races {
		s.misses = append(s.misses, map[string]int{})
	}
	return s
}

func (s *score) judge(r *recording, occurrences []occurrence) {
	for seed := range *seeds {
		p := newPlayer(r, s.Races, *share, uint64(seed+1))
		p.play(occurrences)
		happened := make([]bool, len(s.Races))
		for _, o := range occurrences {
			happened[o.race] = true
			s.misses[o.race][fate(p.notes[o.first], p.notes[o.second])]++
		}
		for i := range s.races {
			s.races[i].add(tally{count(happened[i]), count(p.caught[i] != missed), count(p.caught[i] == byHold)})
		}
		s.replays, s.cpu = s.replays+1, s.cpu+r.cpu
		s.use.add(p.use)
		for _, site := range p.numbered[1:] {
			s.sites[site.place] += site.cost
		}
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// fate says what became of an occurrence.
func fate(first, second note) string {
	switch {
	case first.window%2 == 0:
		return "no window"
	case !first.logged:
		return "first not logged"
	case second.window != first.window:
		return "window ended"
	case !second.logged:
		return "second not logged"
	}
	return [...]string{noStamp: "stamp lost", seemedOrdered: "seemed ordered", found: "found"}[second.met]
}

func (s *score) total() (t tally) {
	for _, race := range s.races {
		t.add(race)
	}
	return t
}

func (s *score) print(w io.Writer) {
	n, u := int64(s.replays), s.use
	fmt.Fprintf(w, "%s: spent %.1f ms, %.2f%% of its CPU time; open for %.0f%% of the edges, in %d windows; %d suspects\n", s.Name,
		float64(u[spent]/n)/1e6, 100*float64(u[spent])/float64(s.cpu), 100*float64(u[edges])/float64(max(u[allEdges], 1)), u[windows]/n, u[suspects]/n)
	fmt.Fprintf(w, "  thousands: %d edges, %d wakes, %d visits, %d skips, %d looks, %d stamps, %d of them rare; %d claims met and %d refused; %d holds\n",
		u[edges]/n/1e3, u[wakes]/n/1e3, u[visits]/n/1e3, u[skips]/n/1e3, u[looks]/n/1e3, u[stamps]/n/1e3, u[rareStamps]/n/1e3, u[claims]/n, u[refusals]/n, u[holds]/n)
	for i, race := range s.races {
		fmt.Fprintf(w, "  %-18s happened in %d, caught in %d (%d by a hold)", s.Races[i].Name, race.happened, race.caught, race.byHold)
		for _, why := range mostFirst(s.misses[i]) {
			fmt.Fprintf(w, "; %s: %d", why, s.misses[i][why])
		}
		fmt.Fprintln(w)
	}
	sites := mostFirst(s.sites)
	for _, p := range sites[:min(*top, len(sites))] {
		fmt.Fprintf(w, "    %6.2f ms  %v\n", float64(s.sites[p]/n)/1e6, p)
	}
}

func mostFirst[K comparable, V cmp.Ordered](m map[K]V) []K {
	return slices.SortedFunc(maps.Keys(m), func(a, b K) int { return cmp.Or(cmp.Compare(m[b], m[a]), cmp.Compare(fmt.Sprint(a), fmt.Sprint(b))) })
}
