package offheap

import (
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

func TestTableAgreesWithMap(t *testing.T) {
	var arena Arena
	arena.Init(testHeap{})
	var table Table
	want := map[uint64]uintptr{}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range uintptr(200_000) {
		key := random.Uint64N(20_000)
		if got := table.Get(key); got != want[key] {
			t.Fatalf("step %d: Get(%d) = %d, want %d", i, key, got, want[key])
		}
		if want[key] == 0 {
			table.Put(&arena, key, i+1)
			want[key] = i + 1
		} else {
			table.Delete(key)
			delete(want, key)
		}
	}
}

func TestArrayGrowsWithZeros(t *testing.T) {
	var arena Arena
	arena.Init(testHeap{})
	var a Array[uint32]
	for i := range uint32(100_000) {
		a.Append(&arena, i+1)
	}
	a.Resize(&arena, 2)
	a.Resize(&arena, 4)
	if got, want := a.All(), []uint32{1, 2, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestResetReturnsMemoryAndZeroesWhatItKeeps(t *testing.T) {
	heap := testHeap{}
	var arena Arena
	arena.Init(heap)
	for range 2 {
		for range 20_000 {
			block := At[[125]uint64](arena.Alloc(1000))
			if block[0] != 0 || block[124] != 0 {
				t.Fatal("a new block is not zero")
			}
			block[0], block[124] = 1, 1
		}
		arena.Reset()
		if arena.Used() != 0 || len(heap) != maxSpare/chunkSize {
			t.Fatalf("after Reset: %d bytes in use, %d mappings", arena.Used(), len(heap))
		}
	}
}

// testHeap is a source of memory for tests.
type testHeap map[uintptr][]uint64

func (h testHeap) Map(size uintptr) uintptr {
	words := make([]uint64, (size+7)/8)
	h[uintptr(unsafe.Pointer(&words[0]))] = words
	return uintptr(unsafe.Pointer(&words[0]))
}

func (h testHeap) Unmap(addr, _ uintptr) { delete(h, addr) }
