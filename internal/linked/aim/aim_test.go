package aim

import (
	"math/rand/v2"
	"testing"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/protocol"
)

const object, mutex, elsewhere = 0x10_0040, 0x10_0000, 0x90_0000

// repeat runs one site at an interval, for ten minutes, in a process whose edges cost too much to follow all the time.
func repeat(interval int64) *process {
	p, g, st := newProcess(1, 1), &goroutine{id: 1}, writes(1)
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

// serve runs a busy server for some milliseconds, with a request in each. It has 1,000 guarded fields, and start-up has run them all.
func serve(p *process, sites []*statement, millis int, request func()) {
	g := &goroutine{id: 100}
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
	for field := range uint32(1000) {
		sites = append(sites, writes(1000+field))
	}
	return sites
}

func TestARareWriteMeetsAHotReadAmongManySites(t *testing.T) {
	for seed := range uint64(5) {
		p, sites, read := newProcess(0.5, seed), server(), reads(1)
		request := func() { p.run(&goroutine{id: 1}, read, object) }
		serve(p, sites, 20_000, request)
		if p.races > 0 {
			t.Fatal("a race before the write")
		}
		p.runLocked(&goroutine{id: 2}, writes(1), object, mutex)
		if serve(p, sites, 5, request); p.races == 0 {
			t.Errorf("seed %d: the race was missed", seed)
		}
	}
}

func TestAnOperationThatMayHaveRacedIsHeldAtItsNextStart(t *testing.T) {
	p, sites, read, start, write := newProcess(0.5, 1), server(), reads(1), reads(2), writes(1)
	var owed []bool
	for range 2 {
		serve(p, sites, 10_000, func() { p.run(&goroutine{id: 1}, read, object) })
		g := &goroutine{id: 2}
		p.run(g, start, object+8)
		owed = append(owed, g.Claim.Owed(false) != 0)
		p.runLocked(g, write, object, mutex)
	}
	if owed[0] || !owed[1] {
		t.Errorf("a hold was due: %v", owed)
	}
}

func TestAPartnerFindsTheOneObjectAmongMany(t *testing.T) {
	p, sites, write, next := newProcess(0.5, 1), server(), writes(1), uintptr(0)
	request := func() {
		for range 20 {
			next = (next + 1) % 100
			p.runLocked(&goroutine{id: 1}, write, object+0x1000*next, mutex+0x1000*next)
		}
	}
	serve(p, sites, 20_000, request)
	p.run(&goroutine{id: 2}, reads(1), object+0x1000*90)
	if serve(p, sites, 6, request); p.races == 0 {
		t.Error("the race was missed")
	}
}

func TestSurveysGoToSitesThatLackTheirLock(t *testing.T) {
	p, sites, guarded, bare, write := newProcess(0.5, 1), server(), reads(1), reads(2), writes(2)
	i := 0
	serve(p, sites, 60_000, func() {
		if i++; i%5 == 0 {
			p.runLocked(&goroutine{id: 1}, guarded, object, mutex)
			p.run(&goroutine{id: 1}, bare, object+8)
			p.runLocked(&goroutine{id: 1}, write, object+8, mutex)
		}
	})
	if bare.logs < 10*guarded.logs || write.logs < 10*guarded.logs {
		t.Errorf("logged: %d guarded reads, %d bare ones, and %d writes", guarded.logs, bare.logs, write.logs)
	}
}

func TestAPairThatAChannelOrdersIsASuspectOfFadingInterest(t *testing.T) {
	p, write, other := newProcess(1, 1), writes(1), writes(1)
	pair := [2]*goroutine{{id: 1}, {id: 2}}
	for range 5000 {
		for i, st := range [...]*statement{write, other} {
			p.edge(pair[i], protocol.Acquire, elsewhere)
			p.run(pair[i], st, object)
			p.edge(pair[i], protocol.Release, elsewhere)
		}
		p.edges(1)
		p.pass(2 * milli)
	}
	if pairs, unexamined := p.Suspects.Count(); p.races != 0 || pairs != 1 || unexamined != 0 {
		t.Fatalf("%d races, %d suspects, %d unexamined", p.races, pairs, unexamined)
	}
	for i := range p.Suspects.Pairs {
		if met, ordered, isNews := p.Suspects.Pairs[i].News(); isNews && (met < patience/(2*orderedTiring) || ordered != met) {
			t.Errorf("met %d times, and was ordered %d", met, ordered)
		} else if _, _, isNews = p.Suspects.Pairs[i].News(); isNews {
			t.Error("the same news twice")
		}
	}
	if interest := p.table.At(write.gate.Number()).interest; interest != Exposed {
		t.Errorf("its interest is %d", interest)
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
	p, g := newProcess(1, 1), &goroutine{id: 1}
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
		p, g, random := newProcess(cores, 1), &goroutine{id: 1}, rand.New(rand.NewPCG(uint64(cores), 1))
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
