//go:build linux

package main

import (
	"fmt"
	"hash/crc32"
	"os"
	"slices"
	"strings"

	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/tools/internal/driver"
)

// An occurrence is a time that a known race happened: two events that nothing ordered.
type occurrence struct{ race, first, second int }

// occurrencesIn keeps what [findOccurrences] finds beside the recording, since that takes longer than a replay.
func occurrencesIn(r *recording, races []driver.Race) (found []occurrence, err error) {
	file := fmt.Sprintf("%s.%08x.races", r.file, crc32.ChecksumIEEE(fmt.Append(nil, races)))
	text, err := os.ReadFile(file)
	if err != nil {
		for _, o := range findOccurrences(r, races) {
			text = fmt.Appendln(text, o.race, o.first, o.second)
		}
		if err := os.WriteFile(file, text, 0o666); err != nil {
			return nil, err
		}
	}
	for line := range strings.Lines(string(text)) {
		var o occurrence
		if _, err := fmt.Sscan(line, &o.race, &o.first, &o.second); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		found = append(found, o)
	}
	return found, nil
}

// sides has two bits for each known race, which say on which of its sides a site lies.
type sides uint64

func sidesOf(races []driver.Race, p place) (s sides) {
	for i, race := range races {
		for j, side := range race.Sides {
			if side.Has(p.file, p.line) {
				s |= 1 << (2*i + j)
			}
		}
	}
	return s
}

// against returns the races that have one side in s and the other in t.
func (s sides) against(t sides) (races []int) {
	for i := 0; s>>(2*i) != 0; i++ {
		if x, y := s>>(2*i), t>>(2*i); (x&(y>>1)|x>>1&y)&1 != 0 {
			races = append(races, i)
		}
	}
	return races
}

// Only the accesses of known races take a time. Each goes in a lane whose last access it follows, or else in the oldest.
type clock [32]int32

func (c *clock) join(other *clock) {
	for i, time := range other {
		c[i] = max(c[i], time)
	}
}

type watched struct {
	tape.Event
	index int
	sides sides
	lane  int
}

func conflict(a, b *tape.Event) bool {
	return a.Goroutine != b.Goroutine && (a.Kind|b.Kind)&protocol.Write != 0 && a.Addr < b.Addr+uint64(b.Size) && b.Addr < a.Addr+uint64(a.Size)
}

// findOccurrences follows all the edges of a recording. An access in the standard library counts for the site before it.
func findOccurrences(r *recording, races []driver.Race) (found []occurrence) {
	const pageSize, kept = 8 << 10, 64
	type goroutine struct {
		clock
		sides
	}
	var goroutines table[goroutine]
	var lanes clock
	objects, sites, pages := map[uint64]*clock{}, map[uint64]sides{}, map[uint64][]watched{}
	sidesAt := func(pc uint64) sides {
		s, ok := sites[pc]
		if !ok {
			s = sidesOf(races, r.locate(pc))
			sites[pc] = s
		}
		return s
	}
	for i := range r.events {
		e := &r.events[i]
		g := goroutines.at(e.Goroutine)
		switch e.Type {
		case tape.Visit:
			g.sides = sidesAt(e.Addr)
		case tape.Edge:
			o := objects[e.Addr]
			if o == nil {
				o = new(clock)
				objects[e.Addr] = o
			}
			switch e.Kind {
			case protocol.Acquire, protocol.Lock:
				g.join(o)
			case protocol.Release:
				*o = g.clock
			case protocol.Exchange:
				was := *o
				*o = g.clock
				g.join(&was)
			default:
				o.join(&g.clock)
			}
		case tape.Fork:
			goroutines.at(e.Extra).clock = g.clock
		case tape.AcquireAll:
			g.clock = lanes
		case tape.Free:
			for page := e.Addr / pageSize; page*pageSize < e.Addr+uint64(e.Extra); page++ {
				if list := pages[page]; len(list) > 0 {
					pages[page] = slices.DeleteFunc(list, func(w watched) bool { return w.Addr-e.Addr < uint64(e.Extra) })
				}
			}
		case tape.Access:
			if e.Extra != 0 {
				g.sides = sidesAt(uint64(e.Micros))
			}
			if g.sides == 0 {
				continue
			}
			list := pages[e.Addr/pageSize]
			for _, w := range list {
				if conflict(&w.Event, e) && g.clock[w.lane] < int32(w.index) {
					for _, race := range w.sides.against(g.sides) {
						found = append(found, occurrence{race, w.index, i})
					}
				}
			}
			list = slices.DeleteFunc(list, func(w watched) bool {
				return w.Addr == e.Addr && w.Goroutine == e.Goroutine && w.sides == g.sides && w.Kind&protocol.Write == e.Kind&protocol.Write
			})
			lane := slices.Index(lanes[:], slices.Min(lanes[:]))
			for l, time := range lanes {
				if g.clock[l] == time {
					lane = l
					break
				}
			}
			lanes[lane], g.clock[lane] = int32(i), int32(i)
			pages[e.Addr/pageSize] = append(list[max(len(list)-kept, 0):], watched{*e, i, g.sides, lane})
		}
	}
	return found
}
