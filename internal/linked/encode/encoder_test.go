package encode

import (
	"go/build"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

// Package trace tests that what is encoded can be read. These tests are of what the runtime relies on.

func TestImportsNothingAndHoldsNoPointers(t *testing.T) {
	if p, err := build.ImportDir(".", 0); err != nil || len(p.Imports) > 0 {
		t.Errorf("imports %v, error %v", p.Imports, err)
	}
	var check func(reflect.Type)
	check = func(typ reflect.Type) {
		switch kind := typ.Kind(); {
		case kind == reflect.Array:
			check(typ.Elem())
		case kind == reflect.Struct:
			for field := range typ.Fields() {
				check(field.Type)
			}
		case kind > reflect.Uintptr:
			t.Errorf("an Encoder holds a %v", typ)
		}
	}
	check(reflect.TypeFor[Encoder]())
}

func TestNeverAllocates(t *testing.T) {
	e := new(Encoder)
	allocations := testing.AllocsPerRun(100, func() {
		e.Window(7)
		e.Site(1, "f", "f.go", 2, "x")
		e.Fork(1, 2)
		e.Access(2, 64, 3, 1, 1)
		for _, edge := range [...]func(*Encoder, uint64, uint64){
			(*Encoder).Lock, (*Encoder).Unlock, (*Encoder).Acquire, (*Encoder).Release,
			(*Encoder).Merge, (*Encoder).Exchange, (*Encoder).Join, (*Encoder).Free,
		} {
			edge(e, 2, 8)
		}
		e.AcquireAll(1)
		e.End(2)
		e.Finish(9)
		e.Flush()
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestThreeCallsFitAfterFull(t *testing.T) {
	long := strings.Repeat("x", 2*MaxName)
	for name, add := range map[string]func(e *Encoder, i uint64){
		"sites":   func(e *Encoder, _ uint64) { e.Site(MaxSites-1, long, long, 1<<31, long) },
		"records": func(e *Encoder, i uint64) { e.Access(i<<63, i<<63, MaxSize, 0, uint32(i%2)<<25) },
		"windows": func(e *Encoder, i uint64) { e.Window(i); e.End(i) },
	} {
		e, i := new(Encoder), uint64(0)
		for ; !e.Full(); i++ {
			add(e, i)
		}
		for j := range uint64(spareCalls - 1) {
			add(e, i+j)
		}
		if len(e.Flush()) == 0 || e.Full() || len(e.Flush()) != 0 {
			t.Errorf("%s: Flush did not empty the encoder", name)
		}
	}
}

func TestCensusCountsLiveThreads(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, most := range []int{5, 3000, 20_000} {
		c, peak := new(census), 0
		var live []uint64
		for range 100_000 {
			if len(live) == 0 || len(live) < most && random.IntN(3) > 0 {
				live = append(live, random.Uint64())
				c.fork(live[len(live)-1])
				peak = max(peak, len(live))
				continue
			}
			i := random.IntN(len(live))
			c.see(live[i])
			c.end(live[i])
			live[i], live = live[len(live)-1], live[:len(live)-1]
		}
		if int(c.peakThreads) != peak || int(c.listed+c.unlisted) != len(live) {
			t.Errorf("peak %d and %d alive, want %d and %d", c.peakThreads, c.listed+c.unlisted, peak, len(live))
		}
	}
}
