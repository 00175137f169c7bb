package aim

import (
	"math/rand/v2"
	"testing"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
)

const object, mutex, elsewhere = 0x10_0040, 0x10_0000, 0x90_0000

// repeat runs one site at an interval, for ten minutes, in a process whose edges cost too much to follow all the time.
func repeat(interval int64) *process {
	p, g, st := newProcess(1, 1), newGoroutine(1), writes(1)
	for now := int64(0); now < 600*second; now += 10 * milli {
		if now%interval == 0 {
			p.run(g, st, object)
		}
		p.edges(20_000)
		p.pass(10 * milli)
	}
	return p
}

func TestAHotSiteClaimsOnceAndIsLeftAlone(t *testing.T) {
	if p := repeat(10 * milli); p.claims != 1 || p.wakes > 200 {
		t.Errorf("%d claims and %d wakes", p.claims, p.wakes)
	}
}

func TestAPeriodicJobClaimsEverLessOften(t *testing.T) {
	if p := repeat(second); p.claims < 5 || p.claims > 30 {
		t.Errorf("%d claims in 600 runs", p.claims)
	}
}

func TestARareOperationAlwaysClaims(t *testing.T) {
	if p := repeat(100 * second); p.claims != 6 {
		t.Errorf("%d claims in 6 runs", p.claims)
	}
}

// serve runs a busy server for some milliseconds, with a request in each. It has too many sites to look broadly, each with a guarded field, and start-up has run them all.
func serve(p *process, sites []*statement, millis int, request func()) {
	g := newGoroutine(100)
	for i := range millis {
		for j := range 20 {
			k := (i*20 + j) % len(sites)
			p.runLocked(g, sites[k], elsewhere+8*uintptr(k%100)+8, elsewhere)
		}
		p.edges(2000)
		request()
		p.pass(milli)
	}
}

func server() (sites []*statement) {
	for field := range uint32(smallProgram + 76) {
		sites = append(sites, writes(1000+field))
	}
	return sites
}

func TestARareWriteMeetsAHotReadAmongManySites(t *testing.T) {
	for seed := range uint64(5) {
		p, sites, read := newProcess(0.5, seed), server(), reads(1)
		request := func() { p.run(newGoroutine(1), read, object) }
		serve(p, sites, 20_000, request)
		if p.races > 0 {
			t.Fatal("a race before the write")
		}
		p.runLocked(newGoroutine(2), writes(1), object, mutex)
		if serve(p, sites, 5, request); p.races == 0 {
			t.Errorf("seed %d: the race was missed", seed)
		}
	}
}

func TestARareReadMeetsTheHotWritesOfAnotherRole(t *testing.T) {
	counter := protocol.NewLabel(1, 0) // nothing says that it is shared
	p, sites, write := newProcess(0.5, 1), server(), &statement{label: counter, kind: protocol.Write}
	work := func() { p.run(newGoroutine(1), write, object) }
	serve(p, sites, 20_000, work)
	p.impoverish()
	p.run(newGoroutine(2), &statement{label: counter}, object)
	if serve(p, sites, 5, work); p.races == 0 {
		t.Error("the race was missed")
	}
}

func TestAWindowThatWasTooShortIsLongerNextTime(t *testing.T) {
	p, sites, first, second := newProcess(0.5, 1), server(), writes(1), writes(1)
	var races []int
	for i := range uintptr(2) {
		serve(p, sites, 10_000, func() {})
		for id, st := range []*statement{first, second} {
			p.impoverish()
			p.run(newGoroutine(uint8(2+id)), st, object+0x1000*i)
			serve(p, sites, 100, func() {})
		}
		races = append(races, p.races)
	}
	if races[0] != 0 || races[1] == 0 {
		t.Errorf("races after each time: %v", races)
	}
}

func TestAnOperationThatMayHaveRacedIsHeldAtItsNextStart(t *testing.T) {
	p, sites, write, start, read := newProcess(0.5, 1), server(), writes(1), reads(2), reads(1)
	var owed []bool
	for range 2 {
		serve(p, sites, 10_000, func() { p.runLocked(newGoroutine(1), write, object, mutex) })
		g := newGoroutine(2)
		p.impoverish()
		p.run(g, start, object+8)
		owed = append(owed, g.IsToBeHeld() && g.Rank == hold.Strong)
		p.pass(milli)
		p.edges(1)
		p.edge(g, protocol.Acquire, mutex) // so that it does not race this time
		p.runLocked(g, read, object, elsewhere)
		p.edge(g, protocol.Merge, mutex)
	}
	if owed[0] || !owed[1] {
		t.Errorf("a hold was due: %v", owed)
	}
}

// The first run of a critical section is held before it locks, if a hot read of what it writes does without that lock.
func TestAnIntentAsksForAHoldOnlyWhereTheLockIsLacking(t *testing.T) {
	for name, c := range map[string]struct {
		readersLock uintptr
		owner, want bool
	}{
		"no lock":                    {want: true},
		"another object's lock":      {readersLock: elsewhere, want: true},
		"another lock of the object": {readersLock: mutex + 16, want: true},
		"the same lock":              {readersLock: mutex},
		"no lock, by the only goroutine that uses the object": {owner: true},
	} {
		p, sites, read, writer := newProcess(0.5, 1), server(), reads(1), newGoroutine(2)
		request := func() {
			if c.readersLock != 0 {
				p.runLocked(newGoroutine(1), read, object, c.readersLock)
			} else {
				p.run(newGoroutine(1), read, object)
			}
		}
		if serve(p, sites, 20_000, request); c.owner {
			writer = newGoroutine(1)
		}
		p.impoverish()
		p.run(writer, locks(writes(1)), mutex)
		if got := writer.IsToBeHeld() && writer.Rank == hold.Strong; got != c.want {
			t.Errorf("%s: a hold is due: %v", name, got)
		} else if got {
			p.Held(&writer.Goroutine, 0, p.clocks.Wall, 6*milli)
			serve(p, sites, 2, request)
			if p.runLocked(writer, writes(1), object, mutex); p.ended != 1 || p.races == 0 {
				t.Errorf("%s: the hold was ended %d times, and %d races found", name, p.ended, p.races)
			}
		}
	}
}

func TestEachOfSeveralObjectsEndsTheHoldForIt(t *testing.T) {
	const objects, apart = 3, 0x1000
	for inUse := range uintptr(objects) {
		p, sites, idle, read := newProcess(0.5, 1), server(), reads(1), reads(2)
		serve(p, sites, 20_000, func() {
			p.run(newGoroutine(1), idle, elsewhere)
			p.run(newGoroutine(1), read, object+apart*inUse)
		})
		p.impoverish()
		section := locks(writes(1))
		section.intent += locks(writes(2)).intent
		for i := range uintptr(objects) {
			p.run(newGoroutine(2), section, mutex+apart*i)
		}
		if p.run(newGoroutine(1), read, object+apart*inUse); p.ended != 1 {
			t.Errorf("object %d: holds were ended %d times", inUse, p.ended)
		}
	}
}

// The lock of one object stands for that of all others.
func TestLocksAreKnownByTheirClass(t *testing.T) {
	p, sites, read, next := newProcess(0.5, 1), server(), reads(1), uintptr(0)
	serve(p, sites, 20_000, func() {
		next = (next + 1) % 100
		p.runLocked(newGoroutine(1), read, object+0x1000*next, mutex+0x1000*next)
	})
	g := newGoroutine(2)
	p.impoverish()
	if p.run(g, locks(writes(1)), mutex+0x1000*200); g.IsToBeHeld() {
		t.Error("a hold is due")
	}
}

func TestAFieldThatIsPursuedInVainRanksLower(t *testing.T) {
	p, sites, read := newProcess(0.5, 1), server(), reads(1)
	var ranks []hold.Rank
	for range 2*pursuitsInVain + 1 {
		serve(p, sites, 5000, func() { p.run(newGoroutine(1), read, object) })
		g := newGoroutine(2)
		p.run(g, locks(writes(1)), mutex)
		ranks = append(ranks, g.Rank)
	}
	if ranks[0] != hold.Strong || ranks[len(ranks)-1] == hold.Strong {
		t.Errorf("the holds ranked %v", ranks)
	}
}

func TestAPartnerFindsTheOneObjectAmongMany(t *testing.T) {
	p, sites, write, next := newProcess(0.5, 1), server(), writes(1), uintptr(0)
	request := func() {
		for range 20 {
			next = (next + 1) % 100
			p.runLocked(newGoroutine(1), write, object+0x1000*next, mutex+0x1000*next)
		}
	}
	serve(p, sites, 20_000, request)
	p.run(newGoroutine(2), reads(1), object+0x1000*90)
	if serve(p, sites, 6, request); p.races == 0 {
		t.Error("the race was missed")
	}
}

func TestSurveysGoToSitesThatLackTheirLock(t *testing.T) {
	p, sites, guarded, bare, write := newProcess(0.5, 1), server(), reads(1), reads(2), writes(2)
	i := 0
	bare.label |= protocol.Guarded
	serve(p, sites, 60_000, func() {
		if i++; i%5 == 0 {
			p.runLocked(newGoroutine(1), guarded, object, mutex)
			p.run(newGoroutine(1), bare, object+8)
			p.runLocked(newGoroutine(1), write, object+8, mutex)
		}
	})
	if bare.logs < 10*guarded.logs || write.logs < 10*guarded.logs {
		t.Errorf("logged: %d guarded reads, %d bare ones, and %d writes", guarded.logs, bare.logs, write.logs)
	}
}

func TestAPairThatAChannelOrdersIsASuspectOfFadingInterest(t *testing.T) {
	p, write, other := newProcess(1, 1), writes(1), writes(1)
	pair := [2]*goroutine{newGoroutine(1), newGoroutine(2)}
	var logs [2]int // in each half
	for round := range 60_000 {
		before := p.stamps
		for i, st := range [...]*statement{write, other} {
			p.edge(pair[i], protocol.Acquire, elsewhere)
			p.run(pair[i], st, object)
			p.edge(pair[i], protocol.Release, elsewhere)
		}
		p.edges(1)
		p.pass(2 * milli)
		logs[round/30_000] += p.stamps - before
		p.impoverish()
	}
	if pairs, unexamined := p.Suspects.Count(); p.races != 0 || pairs != 1 || unexamined != 0 {
		t.Fatalf("%d races, %d suspects, %d unexamined", p.races, pairs, unexamined)
	}
	for i := range p.Suspects.Pairs() {
		if met, ordered, isNews := p.Suspects.Pairs()[i].News(); isNews && (met < trialCredit || ordered != met) {
			t.Errorf("met %d times, and was ordered %d", met, ordered)
		} else if _, _, isNews = p.Suspects.Pairs()[i].News(); isNews {
			t.Error("the same news twice")
		}
	}
	if logs[1] > logs[0]/2 {
		t.Errorf("logged %v", logs)
	}
}

func TestAProgramWithNoSuspectSpendsLittle(t *testing.T) {
	p := newProcess(1, 1)
	serve(p, server()[:50], 60_000, func() {})
	if spent := float64(p.funds.Spent()) / float64(p.clocks.CPU); spent > share/3 {
		t.Errorf("it spent %.4f", spent)
	}
}

func TestStartUpLeavesMostOfTheOverdraft(t *testing.T) {
	p, g := newProcess(1, 1), newGoroutine(1)
	for field := range uint32(20_000) {
		p.run(g, writes(field), object+8*uintptr(field))
		p.edges(10)
		p.pass(10e3)
	}
	if spent := p.funds.Spent(); spent > Overdraft/3 {
		t.Errorf("it spent %.1f ms", float64(spent)/milli)
	}
}

// Bursts of work, minutes apart, keep reaching new sites. An open window takes a tenth of each busy core.
func TestAimingKeepsToItsShare(t *testing.T) {
	const aimedShare, hour, step = 0.7 * share, 3600 * second, 2 * milli
	sites := make([]statement, 100_000)
	for _, cores := range []float64{1, 4, 32, 256} {
		p, g, random := newProcess(cores, 1), newGoroutine(1), rand.New(rand.NewPCG(uint64(cores), 1))
		clear(sites)
		cost := cores * step / 10
		ahead := Overdraft*cores + cost + milli // sites go on calling when their claims are refused
		for p.clocks.Wall < boot+3*hour {
			spent, cpu := p.funds.Spent(), p.clocks.CPU
			for range random.IntN(10 * second / step) {
				st := &sites[random.IntN(len(sites))]
				st.label, st.kind = protocol.NewLabel(random.Uint32(), protocol.Concurrent), protocol.Write
				p.run(g, st, object)
				p.edges(int64(cost) / budget.EdgeCost)
				p.pass(step)
				if over := float64(p.funds.Spent()) - aimedShare*float64(p.clocks.CPU); over > ahead {
					t.Fatalf("%v cores: %.1f ms over the budget", cores, over/milli)
				}
			}
			if over := float64(p.funds.Spent()-spent) - aimedShare*float64(p.clocks.CPU-cpu); over > ahead+budget.MaxSaved*cores {
				t.Fatalf("%v cores: one burst is %.1f ms over the budget", cores, over/milli)
			}
			p.clocks.Wall += random.Int64N(hour / 4)
		}
		if got := float64(p.funds.Spent()) / float64(p.clocks.CPU); got < aimedShare/2 {
			t.Errorf("%v cores: it spent only %.4f", cores, got)
		}
	}
}

// withDearSteps returns a server, and a function that runs it for a while and returns the share of that time which it spent.
func withDearSteps() (*process, func(millis int) float64) {
	p, sites := newProcess(1, 1), server()
	p.funds.Gauge.Time(4*budget.EdgeCost, budget.EdgeCost, 1e9)
	p.curious = true // so it spends all that it may
	return p, func(millis int) float64 {
		spent, cpu := p.funds.Spent(), p.clocks.CPU
		serve(p, sites, millis, func() { p.edges(3000) })
		return float64(p.funds.Spent()-spent) / float64(p.clocks.CPU-cpu)
	}
}

func TestOnlyAProcessThatSleepsGetsTuition(t *testing.T) {
	p, shareOf := withDearSteps()
	shareOf(10_000)
	if over := float64(p.funds.Spent()) - 0.7*share*float64(p.clocks.CPU); over > Overdraft {
		t.Errorf("a busy one is %.1f ms over the budget", over/milli)
	}
	p.sleeps = true
	if spent := shareOf(5000); spent < 2*share || spent > 4*share {
		t.Errorf("with time to spare it spent %.4f", spent)
	}
	p.sleeps = false
	shareOf(2000)
	if spent := shareOf(10_000); spent < 0.6*share || spent > 0.8*share {
		t.Errorf("once it was busy again it spent %.4f", spent)
	}
}

func TestDearStepsComeOutOfTheBudgetOnceTuitionIsUsedUp(t *testing.T) {
	p, shareOf := withDearSteps()
	if young := shareOf(1000); young > 2*share {
		t.Errorf("its first second took %.4f", young)
	}
	p.sleeps = true
	if learning := shareOf(9000); learning < 3*share {
		t.Errorf("with tuition it spent only %.4f", learning)
	}
	shareOf(90_000)
	if later := shareOf(60_000); later > 0.75*share || later < 0.6*share {
		t.Errorf("later it spent %.4f", later)
	}
	if over := float64(p.funds.Spent()) - 0.7*share*float64(p.clocks.CPU); over > Overdraft+siteTuition*float64(p.table.Count()) {
		t.Errorf("%.1f ms over the budget", over/milli)
	}
}

func TestADearStartLeavesAYoungProcessThatSleepsRoomForAnOperation(t *testing.T) {
	p, _ := withDearSteps()
	p.curious, p.sleeps, p.cores = false, true, 0.05
	p.spend(firstOverdraft * 0.3)
	for range 7 {
		p.pass(Tick)
	}
	if room := p.room(forAgain, p.clocks.Wall); room < firstOverdraft/4 {
		t.Errorf("%.0f ns are left", room)
	}
	if p.spend(firstOverdraft); p.room(forStrong, p.clocks.Wall) > 0 || p.balance(p.clocks.Wall) > float64(p.funds.Aimed.Balance()+youngTuition) {
		t.Error("its tuition has no bound")
	}
}
