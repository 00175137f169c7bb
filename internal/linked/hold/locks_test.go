package hold

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLocksKnowWhetherAnyIsLeft(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 1000 {
		var l Locks
		var taken []uintptr // a read lock may be there twice
		for range 50 {
			if i := random.IntN(len(taken) + 2); i < len(taken) {
				l.Remove(taken[i])
				taken = slices.Delete(taken, i, i+1)
			} else {
				taken = append(taken, 0xc000_0000+8*uintptr(random.IntN(6)))
				l.Add(taken[len(taken)-1])
			}
			if l.Any() != (len(taken) > 0) {
				t.Fatalf("with the locks %x: %+v", taken, l)
			}
		}
	}
}

func TestGivingUpAnOlderLockLeavesTheNewOne(t *testing.T) {
	var l Locks
	l.Add(0x2000)
	if l.Remove(0x1000); !l.Any() {
		t.Error("the new lock is forgotten")
	}
	if l.Remove(0x2000); l.Any() {
		t.Error("the old lock is still counted")
	}
}

func TestMoreLocksThanCanBeCountedAreNotForgotten(t *testing.T) {
	const locks = 1000
	var l Locks
	for i := range uintptr(locks) {
		l.Add(8 * i)
	}
	for i := range uintptr(locks - 1) {
		if l.Remove(8 * i); !l.Any() {
			t.Fatalf("none is left after %d of %d", i+1, locks)
		}
	}
}
