package live

import (
	"math/bits"
	"slices"
	"testing"

	"github.com/rpt/rpt/internal/linked/offheap"
)

func (h *testHost) mappedBytes() (total uintptr) {
	for _, memory := range h.mapped {
		total += uintptr(len(memory))
	}
	return total
}

// A thread that is held up keeps its engine, however full that is.
func TestEnginesThatLingerStayWithinAThirdOverTheLimit(t *testing.T) {
	for _, limit := range []uintptr{2 << 20, 5<<20 + 1, 12 << 20} {
		h := newHost(t)
		h.system.SetLimit(limit)
		most := limit + limit/3
		var engines []*Engine
		for e := h.system.NewEngine(); e != nil && h.mappedBytes() <= most; e = h.system.NewEngine() {
			engines = append(engines, e)
			for !e.Full() && e.piece() != 0 {
			}
		}
		for engines[0].piece() != 0 && h.mappedBytes() <= most {
		}
		if used := h.system.Used(); used != h.mappedBytes() || used > most || used <= limit {
			t.Errorf("under a limit of %d, %d bytes are used and %d mapped", limit, used, h.mappedBytes())
		}
		if engines[0].Release(); h.system.NewEngine() == nil {
			t.Errorf("under a limit of %d, no engine follows one that has gone", limit)
		}
	}
}

func TestTrimGivesBackOnlyWhatNoEngineUses(t *testing.T) {
	h := newHost(t)
	gone, kept := h.system.NewEngine(), h.system.NewEngine()
	for range 3 * smallChunk / pieceSize {
		gone.piece()
	}
	if gone.Release(); h.mappedBytes() <= smallChunk {
		t.Fatal("nothing is kept for the next window")
	}
	if h.system.Trim(); h.mappedBytes() != smallChunk || h.mapped[kept.chunks] == nil {
		t.Errorf("%d bytes are mapped, want the one engine's", h.mappedBytes())
	}
	if next := h.system.NewEngine(); h.mapped[next.chunks] == nil {
		t.Error("the next engine has memory that was given back")
	}
}

func TestCachesAreTheLargestThatFit(t *testing.T) {
	least, most := CachesWithin(0), CachesWithin(1<<30)
	if least.children != leastChildren || least.Size() > 16<<10 { // 256 of them are to fit in an eighth of 32 MiB
		t.Errorf("the smallest are %+v, of %d bytes", least, least.Size())
	}
	for bytes := least.Size(); bytes < 2*most.Size(); bytes += 1000 {
		k := CachesWithin(bytes)
		if k.Size() > bytes || k != most && 2*k.Size() < bytes || CachesWithin(k.Size()) != k {
			t.Fatalf("within %d bytes: %+v, of %d", bytes, k, k.Size())
		}
		for _, entries := range []uintptr{k.children, k.regions, k.objects} {
			if bits.OnesCount(uint(entries)) != 1 {
				t.Fatalf("%+v cannot be masked", k)
			}
		}
	}
}

func TestBlocksAreEmptyAndServeAgain(t *testing.T) {
	h := newHost(t)
	e := h.system.NewEngine()
	taker, putter := h.worker(e, 0), h.worker(e, 1)
	for size := uintptr(4); size <= MaxBlock; size += size/2 + 1 {
		made := map[uintptr]bool{}
		for range 4 * batchSize {
			at := ready(taker).Take(size)
			block := offheap.Slice[byte](at, int(size))
			if slices.Max(block) != 0 {
				t.Fatalf("a block of %d bytes is not empty", size)
			}
			block[0], block[size-1], made[at] = 1, 1, true
			putter.Put(at, size)
		}
		if len(made) > 2*batchSize {
			t.Errorf("%d blocks of %d bytes were made, for one at a time", len(made), size)
		}
	}
}
