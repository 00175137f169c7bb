package live

import (
	"math/rand/v2"
	"testing"
)

// Each of three threads stores a value in its own bucket.
func TestALoadFollowsOnlyTheStoresThatItCanHaveRead(t *testing.T) {
	const word = base + pageSize
	for _, c := range []struct {
		bucket   uint64
		added    bool // to the word itself
		unpassed int
	}{{1, false, 2}, {3, false, 2}, {0, false, 0}, {2, true, 0}} {
		h := newHost(t)
		w := h.worker(h.system.NewEngine(), 1)
		for bucket := uint64(1); bucket <= 3; bucket++ {
			storer := begin(w, int(bucket))
			access(w, storer, base+bucket*wordSize, wordSize, Write, 1)
			if w.TryRelease(word, bucket, Merging) {
				t.Fatal("a release goes to a bucket that loads do not know of")
			}
			ready(w).AddBucket(word, bucket)
			ready(w).Merge(storer, word+bucket)
		}
		if c.added {
			release(w, begin(w, 4), word, Merging)
		}
		loader := begin(w, 5)
		if w.Run(loader); !w.TryAcquire(word, c.bucket) {
			t.Fatal("the buckets are not cached")
		}
		if access(w, loader, base, 4*wordSize, Read, 2); len(h.races) != c.unpassed {
			t.Errorf("%+v: races %+v", c, h.races)
		}
	}
}

func TestFreeForgetsTheObjectsInItsRangeAndNoOthers(t *testing.T) {
	h, dice := newHost(t), rand.New(rand.NewPCG(1, 0))
	w := h.worker(h.system.NewEngine(), 0)
	thread, released := begin(w, 1), map[uint64]bool{}
	for range 20_000 {
		addr := base + 4*dice.Uint64N(2*pageSize/4)
		if holds := ready(w).object(addr).get().includes != 0; holds != released[addr] {
			t.Fatalf("%#x holds a clock: %v", addr, holds)
		}
		if dice.IntN(8) > 0 {
			release(w, thread, addr, Merging)
			released[addr] = true
			continue
		}
		start, size := addr&^(wordSize-1), wordSize*(1+dice.Uint64N(20))
		w.Free(start, size)
		for at := start; at < start+size; at += 4 {
			delete(released, at)
		}
	}
}
