//go:build linux

package main

import (
	"slices"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
	"github.com/rpt/rpt/internal/linked/tape"
)

// These stand in for the hooks of accesses and intents.

func (p *player) access(g *goroutine, e *tape.Event) {
	label, deep := protocol.Label(e.Extra), p.breadth == aim.Deep
	if label != 0 && !g.hooked || label == 0 && !deep {
		return
	}
	cost := g.Cost
	if source := p.aimer.Admit(&g.Goroutine, uintptr(e.Addr), uint32(e.Kind&^tape.Old), label, deep); source != aim.Nowhere {
		p.offer(g, e, label, source)
	} else {
		g.Cost += budget.SkipCost
		p.use[skips]++
	}
	if g.site != nil {
		g.site.cost += int64(g.Cost - cost)
	}
}

// sight is what the runtime would see of an access.
func (p *player) sight(g *goroutine, e *tape.Event) aim.Sight {
	sight := aim.Sight{Old: e.Kind&tape.Old != 0}
	p.aimer.Enter(&g.Goroutine)
	for _, lock := range g.Locks.Known {
		if lock != 0 {
			sight.Held.Add(lock, p.classes[lock/4%uint32(len(p.classes))])
		}
	}
	return sight
}

func (p *player) target(g *goroutine, e *tape.Event) {
	if !g.hooked || g.Allowance <= 0 {
		return
	}
	if g.intent = g.intent.With(protocol.Label(e.Extra)); e.Kind&^tape.Old > 0 {
		return
	}
	intent, sight := g.intent, p.sight(g, e)
	g.intent = ""
	if g.Allowance--; g.Claim == aim.None {
		return
	}
	if e.Addr == 0 {
		sight.Old = true
	} else {
		sight.Held.Add(0, e.Size)
	}
	if p.aimer.Intend(&g.Goroutine, uintptr(e.Addr), intent, sight) {
		p.steer()
	}
	if g.IsToBeHeld() {
		p.hold(g, e, 0)
	}
}

func (p *player) offer(g *goroutine, e *tape.Event, label protocol.Label, source aim.Source) {
	access := sparse.Access{Addr: uintptr(e.Addr), Size: uintptr(e.Size), Kind: e.Kind &^ tape.Old, Goroutine: uint64(e.Goroutine)}
	p.use[looks] += int64(count(source == aim.FromSite))
	v := p.aimer.Consider(&g.Goroutine, &access, label, source, p.sight(g, e))
	if v.Steer {
		p.steer()
	}
	if e.Type == tape.Access && g.IsToBeHeld() {
		p.hold(g, e, access.Addr)
	}
	if v.Log && g.site != nil && e.Size > 0 {
		p.log(g, e, &access)
	}
}

// sidesAt returns those of an access by g. One in the standard library counts for the site before it.
func (p *player) sidesAt(g *goroutine, e *tape.Event) sides {
	if e.Type != tape.Access || e.Extra == 0 {
		return sidesOf(p.races, g.site.place)
	}
	s, ok := p.located[e.Micros]
	if !ok {
		s = sidesOf(p.races, p.locate(uint64(e.Micros)))
		p.located[e.Micros] = s
	}
	return s
}

func (p *player) log(g *goroutine, e *tape.Event, access *sparse.Access) {
	stacks, mine := &p.aimer.Engine.Stacks, p.sidesAt(g, e)
	hash, ok := sparse.Hash(0).With(uint64(mine)), false
	if access.Stack, ok = stacks.Find(hash); !ok {
		access.Stack = stacks.Add(hash, []uint64{uint64(mine)})
	}
	var met sparse.Meetings
	if !p.aimer.Log(&g.Goroutine, access, &met) {
		return
	}
	p.use[stamps]++
	p.use[rareStamps] += int64(count(access.Rare))
	for _, m := range met.List[:met.Count] {
		var words [sparse.MaxWords]uint64
		if stacks.Read(m.Earlier.Stack, &words) > 0 {
			for _, race := range mine.against(sides(words[0])) {
				if p.met = max(p.met, seemedOrdered); m.Order == sparse.Unordered {
					p.caught[race], p.met = byOrder, found
				}
			}
		}
	}
	p.held = slices.DeleteFunc(p.held, func(h heldAccess) bool { return h.until < p.now })
	for _, h := range p.held {
		if conflict(&h.Event, e) {
			for _, race := range mine.against(h.sides) {
				p.caught[race] = max(p.caught[race], byHold)
			}
		}
	}
	if g.waited > p.now && mine != 0 {
		p.held = append(p.held, heldAccess{*e, mine, g.waited})
	}
}

func (p *player) hold(g *goroutine, e *tape.Event, addr uintptr) {
	r := &g.Goroutine
	if !p.aimer.Enter(r) || r.Locks.Any() {
		return
	}
	id, length := p.ledger.Grant(p.now, hold.Request{Goroutine: uint64(e.Goroutine), Stage: r.Owed, Rank: r.Rank})
	if r.Owed = 0; length == 0 {
		r.Cost += budget.WakeCost
		return
	}
	p.ledger.Finish(p.now+length, id)
	p.aimer.Held(r, addr, p.now, length)
	p.steer()
	if p.use[holds]++; g.locks <= 0 { // under a lock, the other side might have waited
		g.waited = p.now + length
	}
}
