package aim

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

const (
	milli  = 1e6
	second = 1e9
	share  = 0.01
	boot   = 1e12
)

// A process stands in for the runtime's hooks.
type process struct {
	*Aimer
	sleeps bool // at one tick in three
	table  Sites
	chunks [][]byte
	funds  budget.Budget
	clocks budget.Clocks
	cores  float64 // that it keeps busy

	wakes, claims, stamps, races int
	ended                        int // holds
}

type goroutine struct {
	Goroutine
	id uint64
}

// A statement is a site with one access.
type statement struct {
	gate   Gate
	label  protocol.Label
	kind   uint8
	intent protocol.Intent // in place of the access, for the lock at its address
	logs   int
}

func reads(field uint32) *statement {
	return &statement{label: protocol.NewLabel(field, protocol.Concurrent)}
}

func writes(field uint32) *statement {
	return &statement{label: protocol.NewLabel(field, protocol.Concurrent), kind: protocol.Write}
}

// newGoroutine gives each its own role.
func newGoroutine(id uint8) *goroutine { return &goroutine{Goroutine{Role: id}, uint64(id)} }

// locks returns the statement that takes the lock for another.
func locks(section *statement) *statement {
	return &statement{intent: protocol.Intent("").With(section.label | protocol.Changed)}
}

// classAt takes objects to be a page each, with their locks at the same offsets.
func classAt(lock uint32) uint16 { return uint16(lock%0x1000/8 + lock>>20) }

func newProcess(cores float64, seed uint64) *process {
	p := &process{Aimer: new(Aimer), clocks: budget.Clocks{Wall: boot}, cores: cores}
	p.funds.Reset(p.clocks, share, budget.Aiming)
	p.Init(&p.table, &p.funds, boot, seed)
	return p
}

func (p *process) steer() {
	if open := p.Breadth(p.clocks.Wall) != Shut; open && !p.Engine.IsOpen() {
		p.Open(p.clocks.Wall)
	} else if !open && p.Engine.IsOpen() {
		p.Close()
	}
}

// impoverish spends the savings, as the surveys of a large server do. With savings, aiming looks at everything.
func (p *process) impoverish() { p.spend(max(p.funds.Aimed.Balance()+5*milli, 0)) }

// pass lets some time go by, of at most a tick.
func (p *process) pass(time int64) {
	before := TicksAt(p.clocks.Wall)
	p.clocks.Wall += time
	p.clocks.CPU += int64(float64(time) * p.cores)
	if TicksAt(p.clocks.Wall) != before {
		p.funds.Earn(p.clocks)
		p.Tick(p.clocks.Wall, p.sleeps && TicksAt(p.clocks.Wall)%3 == 0)
		p.steer()
	}
}

func (p *process) pay(g *goroutine) {
	if g.Cost >= ChargeAt {
		p.Charge(&g.Goroutine, p.clocks.Wall)
		p.steer()
	}
}

// edges stands for so many that order nothing.
func (p *process) edges(count int64) {
	if p.Engine.IsOpen() {
		p.spend(count * budget.EdgeCost)
		p.Charge(new(Goroutine), p.clocks.Wall)
		p.steer()
	}
}

func (p *process) edge(g *goroutine, kind uint8, addr uintptr) {
	if p.Engine.IsOpen() {
		p.Enter(&g.Goroutine)
		g.Lock(addr, uintptr(kind))
		p.Edge(&g.Goroutine, kind, addr)
		p.pay(g)
	}
}

func (p *process) runLocked(g *goroutine, st *statement, addr, mutex uintptr) {
	p.edge(g, protocol.Lock, mutex)
	p.run(g, st, addr)
	p.edge(g, protocol.Unlock, mutex)
}

func (p *process) run(g *goroutine, st *statement, addr uintptr) {
	if st.gate.Shut {
		return
	}
	defer p.pay(g)
	if st.gate.Number() == 0 {
		p.table.Register(&st.gate, 0, true, func() uintptr {
			p.chunks = append(p.chunks, make([]byte, ChunkSize))
			return uintptr(unsafe.Pointer(&p.chunks[len(p.chunks)-1][0]))
		})
		kept = append(kept, st)
	}
	r, number := &g.Goroutine, st.gate.Number()
	s := p.table.At(number)
	armed := s.Armed()
	if armed {
		p.wakes++
		if p.Wake(r, number, p.clocks.Wall, false, false) > Refused {
			p.claims++
		}
		p.steer()
	}
	if !p.Engine.IsOpen() {
		s.Forgo(armed)
	}
	passes := r.Pass(s, number, 1)
	if !s.HasVisits() {
		st.gate.Close()
	}
	if !passes {
		return
	}
	sight := Sight{Old: true}
	p.Enter(r)
	for _, lock := range g.Locks.Known {
		if lock != 0 {
			sight.Held.Add(lock, classAt(lock))
		}
	}
	if st.intent != "" {
		if sight.Held.Add(0, classAt(uint32(addr))); g.Claim != None {
			p.Intend(r, addr, st.intent, sight)
			p.steer()
		}
		return
	}
	source := p.Admit(r, addr, uint32(st.kind), st.label, false)
	access, met := sparse.Access{Addr: addr, Size: 8, Kind: st.kind, Goroutine: g.id}, sparse.Meetings{}
	if source == Nowhere {
		return
	}
	v := p.Consider(r, &access, st.label, source, sight)
	if p.steer(); !v.Log {
		return
	}
	stacks, hash, ok := &p.Engine.Stacks, sparse.Hash(0).With(uint64(number)), false
	if access.Stack, ok = stacks.Find(hash); !ok {
		access.Stack = stacks.Add(hash, []uint64{uint64(number)})
	}
	p.Log(r, &access, &met)
	if p.Ends(&access, false) {
		p.ended++
	}
	p.stamps, st.logs = p.stamps+1, st.logs+1
	for _, m := range met.List[:met.Count] {
		if m.Order == sparse.Unordered {
			p.races++
		}
	}
}

// kept makes statements escape, since a site has only the address of its gate.
var kept []*statement
