package detector

import (
	"math/rand/v2"
	"slices"
)

type verb int

const (
	doAccess verb = iota
	doAcquire
	doRelease
	doMerge
	doExchange
	doFork
	doEnd
	doFree
	doAcquireAll
)

// A step is one event of a generated trace. Its index is its context.
type step struct {
	verb       verb
	thread     Thread
	child      Thread
	addr, size uint64
	kind       Kind
}

// randomSteps makes a trace whose accesses overlap in every way, around the edge of a page.
func randomSteps(random *rand.Rand, n int) []step {
	const base, objects = 2*pageSize - 24, 4 * pageSize
	live, next := []Thread{0, 1}, Thread(2)
	span, syncShare := 8+random.Uint64N(64), random.IntN(90)
	steps := make([]step, n)
	for i := range steps {
		who := random.IntN(len(live))
		s := step{thread: live[who], addr: base + random.Uint64N(span), size: 1 + random.Uint64N(1<<random.IntN(6))}
		switch roll := random.IntN(100); {
		case random.IntN(100) >= syncShare:
			s.kind = []Kind{Read, Read, Read, Read, Write, Atomic, Atomic | Write}[random.IntN(7)]
		case roll < 8:
			s.verb, s.child = doFork, next
			live, next = append(live, next), next+1
		case roll < 14 && len(live) > 1:
			s.verb, live = doEnd, slices.Delete(live, who, who+1)
		case roll < 17:
			s.verb, s.addr = doFree, []uint64{s.addr, objects + 1}[random.IntN(2)]
		case roll < 18:
			s.verb = doAcquireAll
		default:
			s.verb = []verb{doAcquire, doAcquire, doRelease, doMerge, doExchange}[random.IntN(5)]
			s.addr = objects + random.Uint64N(3)
		}
		steps[i] = s
	}
	return steps
}

func (s step) touches(addr uint64) bool { return s.addr <= addr && addr < s.addr+s.size }

// An oracle knows happens-before by brute force: before[j][i] says that step i is before step j.
type oracle struct {
	steps  []step
	before [][]bool
}

func newOracle(steps []step) oracle {
	o := oracle{steps, make([][]bool, len(steps))}
	for j, s := range steps {
		o.before[j] = make([]bool, len(steps))
		held := s.verb == doAcquire || s.verb == doExchange // releases further back still count
		for i := j - 1; i >= 0; i-- {
			e := steps[i]
			edge := e.thread == s.thread || e.verb == doFork && e.child == s.thread || s.verb == doAcquireAll
			if held && e.addr == s.addr && (e.verb == doRelease || e.verb == doMerge || e.verb == doExchange) {
				// What an exchange acquires does not go back into the object.
				o.inherit(j, i, e.verb != doExchange)
				held = e.verb == doMerge
			}
			held = held && (e.verb != doFree || !e.touches(s.addr))
			if edge {
				o.inherit(j, i, true)
			}
		}
	}
	return o
}

// inherit puts step i before step j: with all that is before i, or only with its own thread's past.
func (o oracle) inherit(j, i int, all bool) {
	if !all {
		for p, e := range o.steps[:i] {
			if t := o.steps[i].thread; e.thread == t || e.verb == doFork && e.child == t {
				o.inherit(j, p, true)
			}
		}
		return
	}
	o.before[j][i] = true
	for p, is := range o.before[i] {
		o.before[j][p] = o.before[j][p] || is
	}
}

// races reports whether steps i < j race on the byte at addr.
func (o oracle) races(i, j int, addr uint64) bool {
	a, b := o.steps[i], o.steps[j]
	return a.verb == doAccess && b.verb == doAccess && a.touches(addr) && b.touches(addr) &&
		(a.kind|b.kind)&Write != 0 && a.kind&b.kind&Atomic == 0 && !o.before[j][i] &&
		!slices.ContainsFunc(o.steps[i:j], func(s step) bool { return s.verb == doFree && s.touches(addr) })
}

// firstRaces returns, for each word, the first step in [from, to) that races on it with another there.
func (o oracle) firstRaces(from, to int) map[uint64]int {
	first := map[uint64]int{}
	for j := to - 1; j >= from; j-- {
		for i := from; i < j; i++ {
			for addr := o.steps[j].addr; o.steps[j].touches(addr); addr++ {
				if o.races(i, j, addr) {
					first[addr/wordSize] = j
				}
			}
		}
	}
	return first
}
