package aim

import (
	"testing"

	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// spot runs a statement once, and then makes it a spot.
func (p *process) spot(st *statement) *statement {
	p.run(newGoroutine(99), st, elsewhere)
	p.AddSpot(st.gate.Number(), false)
	return st
}

// runSpot is [process.run] for a statement that matches a place. It reports whether that was logged.
func (p *process) runSpot(g *goroutine, st *statement, addr uintptr) (logged bool) {
	return p.runSpotFor(st.gate.Number(), g, st, addr)
}

// runSpotFor is runSpot for a given caller.
func (p *process) runSpotFor(caller uint32, g *goroutine, st *statement, addr uintptr) (logged bool) {
	if st.gate.Shut {
		return false
	}
	defer p.pay(g)
	logged = p.Focus(&g.Goroutine, st.gate.Number(), caller, 1, p.clocks.Wall)
	if p.steer(); !p.Listens(p.table.At(st.gate.Number())) {
		st.gate.Close()
	}
	if access := (sparse.Access{Addr: addr, Size: 8, Kind: st.kind, Goroutine: g.id}); logged {
		p.ConsiderFocused(&g.Goroutine, &access, st.label, false)
		logged = p.Log(&g.Goroutine, &access, new(sparse.Meetings))
	}
	return logged
}

func TestHotSpotsStayWithinTheBudgetAndLeaveRoomForARareOne(t *testing.T) {
	for _, cores := range []float64{1, 16} {
		p, hot, rare, sites := newProcess(cores, 1), newGoroutine(1), newGoroutine(2), server()
		reader, writer := p.spot(reads(5000)), p.spot(writes(5000))
		reads, writes, held := 0, 0, 0
		for range 60 {
			serve(p, sites, 2000, func() {
				p.edges(int64(3000 * cores))
				for range 100 {
					if p.runSpot(hot, reader, object) {
						reads++
					}
				}
			})
			if p.runSpot(rare, writer, object) && !reader.gate.Shut {
				writes++
			}
			if rare.IsToBeHeld() {
				held++
			}
		}
		most := share*float64(p.clocks.CPU) + Overdraft*cores
		if spent := float64(p.funds.Spent()); spent > most || reads < 10_000 || writes < 58 || held < 58 {
			t.Errorf("%v cores: spent %.0f of %.0f; logged %d reads, and %d of 60 writes with their partner open; held %d", cores, spent, most, reads, writes, held)
		}
	}
}

func TestAnIdleFocusNeedsNoTicks(t *testing.T) {
	p := newProcess(1, 1)
	st := p.spot(reads(1))
	for range 1000 {
		p.runSpot(newGoroutine(1), st, object)
	}
	for range 300 {
		p.pass(Tick)
	}
	if st.gate.Shut || p.Due(p.clocks.Wall) != Never {
		t.Error("the spot is shut, or the reporter still wakes")
	}
}

func TestHotSpotsLeaveRoomForAFirstClaim(t *testing.T) {
	p, hot, reader := newProcess(1, 1), newGoroutine(1), reads(5000)
	p.spot(reader)
	for range 20_000 {
		p.runSpot(hot, reader, object)
		p.edges(5000)
		p.pass(milli)
	}
	claims := p.claims
	if p.run(newGoroutine(2), writes(1), elsewhere); p.claims != claims+1 {
		t.Error("the claim was refused")
	}
}

func TestOnlyAnUnhurriedSpotTakesTheLanesThatLast(t *testing.T) {
	for pause, want := range map[int64]bool{calmAfter / 4: false, 2 * calmAfter: true} {
		p, g := newProcess(1, 1), newGoroutine(1)
		number := p.spot(reads(5000)).gate.Number()
		var access sparse.Access
		for range 4 * pauseMemory {
			p.pass(pause)
			p.Focus(&g.Goroutine, number, 0, 1, p.clocks.Wall)
			access = sparse.Access{}
			p.ConsiderFocused(&g.Goroutine, &access, 0, false)
		}
		if access.Rare != want {
			t.Errorf("after %d ns: rare is %v", pause, access.Rare)
		}
	}
}

func TestAHotSpotIsWatchedForItsUnusualCallers(t *testing.T) {
	const usual, unusual, runs, apart = 1, 2, 100, 713
	p, g, writer := newProcess(1, 1), newGoroutine(1), writes(5000)
	p.spot(writer)
	logged := map[uint32]int{}
	for i := range runs * apart {
		caller := uint32(usual)
		if i%apart == apart-1 {
			caller = unusual
		}
		if p.runSpotFor(caller, g, writer, object) {
			logged[caller]++
		}
		p.edges(3000)
		p.pass(milli)
	}
	if logged[unusual] < runs*9/10 || logged[usual] > runs*apart/5 {
		t.Errorf("logged %d of %d runs for the unusual caller, and %d of %d in all", logged[unusual], runs, logged[usual], runs*apart)
	}
	if most := share*float64(p.clocks.CPU) + Overdraft; float64(p.funds.Spent()) > most {
		t.Errorf("spent %d of %.0f", p.funds.Spent(), most)
	}
}

func TestTheFirstFewRunsAfterARestAreAllRare(t *testing.T) {
	p := newProcess(1, 1)
	writer := p.spot(writes(5000))
	for round := range 3 {
		p.pass(10 * Tick)
		held := 0
		for id := range uint8(10) {
			g := newGoroutine(1 + id)
			if p.runSpot(g, writer, object+0x1000*uintptr(id)); g.IsToBeHeld() && g.Rank == hold.Strong {
				held++
			}
		}
		if held != 1+rareEchoes {
			t.Errorf("round %d: %d of 10 goroutines owe a strong hold", round, held)
		}
	}
}

func TestAHoldBeforeALockEndsWhenThePartnerComesToItsObject(t *testing.T) {
	const field, other, far = 5000, 5001, 0x10000
	for name, c := range map[string]struct {
		read  *statement
		addr  uintptr
		after int64
		want  bool
	}{
		"its field":              {reads(field), object, milli, true},
		"that of a later object": {reads(field), object + far, milli, true},
		"another field":          {reads(other), object, milli, false},
		"another object":         {reads(field), elsewhere, milli, false},
		"after the hold":         {reads(field), object, 2 * Short, false},
	} {
		p := newProcess(1, 1)
		lock := p.spot(locks(writes(field)))
		p.pass(10 * Tick)
		for id := range uint8(2) {
			g := &newGoroutine(1 + id).Goroutine
			p.Focus(g, lock.gate.Number(), 0, 1, p.clocks.Wall)
			p.IntendFocused(g, mutex+far*uintptr(id), lock.intent)
		}
		p.pass(c.after)
		p.advance(p.clocks.Wall)
		access := sparse.Access{Addr: c.addr, Field: c.read.label.Field()}
		if first, second := p.Ends(&access, true), p.Ends(&access, true); first != c.want || second {
			t.Errorf("%s: the first read ends it: %v; the second: %v", name, first, second)
		}
	}
}

func TestASeldomBranchBesideAPlaceStopsCountingAsRare(t *testing.T) {
	for name, c := range map[string]struct {
		then func(*process, *Goroutine)
		rare bool
	}{
		"nothing":          {func(*process, *Goroutine) {}, false},
		"a lock for reads": {func(p *process, g *Goroutine) { p.IntendFocused(g, object, "") }, false},
		"a lock for writes": {func(p *process, g *Goroutine) {
			p.IntendFocused(g, object, locks(writes(5000)).intent)
		}, true},
		"a place": {func(p *process, g *Goroutine) { p.ConsiderFocused(g, new(sparse.Access), 0, false) }, true},
	} {
		p := newProcess(1, 1)
		number := p.spot(reads(5000)).gate.Number()
		for run := range 2 * earlyRuns {
			p.pass(10 * Tick)
			g := &newGoroutine(1).Goroutine
			p.Focus(g, number, 0, 1, p.clocks.Wall)
			if rare := g.Claim == First; rare != (c.rare || run < earlyRuns) {
				t.Errorf("before %s, run %d: rare is %v", name, run, rare)
			}
			c.then(p, g)
		}
	}
}
