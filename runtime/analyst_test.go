package runtime

import (
	random "math/rand/v2"
	"testing"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/fasttrack"
	"github.com/rpt/rpt/internal/linked/protocol"
)

type raceCount int

func (n *raceCount) Report(fasttrack.Race) { *n++ }

// simulate plays threads that take turns at a mutex, move between logs at random, and
// write one word while they hold it, or with racy set, now and then without it.
// The analyst runs at random points. It returns how many races that found.
func simulate(seed uint64, racy bool) raceCount {
	const window, mutex, word, entries = 1, 0x1000, 0x2000, 1 << 12
	heap, dice := new(testMemory), random.New(random.NewPCG(seed, 0))
	var races raceCount
	analyst.engine, analyst.ticket, analyst.window, analyst.allowed = fasttrack.FastTrack{}, 0, 0, 0
	analyst.engine.Init(heap, fasttrack.Limits{}, &races)
	contexts = contextTree{}
	contexts.arena.Init(heap)
	shared.tickets.Store(0)
	shared.logs.Store(0)
	logs := make([]*log, 3)
	for i := range logs {
		l := logAt(heap.Map(unsafe.Sizeof(log{})))
		l.ring, l.mask, l.older = heap.Map(entries*unsafe.Sizeof(entry{})), entries-1, shared.logs.Load()
		shared.logs.Store(uintptr(unsafe.Pointer(l)))
		logs[i] = l
	}
	anyLog := func() *log {
		if dice.IntN(3) == 0 {
			analyseBatch()
		}
		return logs[dice.IntN(len(logs))]
	}
	for range 100 {
		thread, locks := 1+dice.Uint64N(4), !racy || dice.IntN(10) > 0
		if locks {
			anyLog().appendOrdered(protocol.Lock, window, thread, mutex)
		}
		l := anyLog()
		l.appendOrdered(entrySwitch, window, thread, 0)
		anyLog()
		*l.at(l.next) = entry{kind: entryAccess, small: protocol.Write, wide: 8, a: word, b: 1}
		if l.publish(); locks {
			anyLog().appendOrdered(protocol.Unlock, window, thread, mutex)
		}
	}
	analyseBatch()
	_ = heap.Map(8) // the logs live until here
	return races
}

func TestLogsMergeInAnOrderThatKeepsEveryEdge(t *testing.T) {
	for seed := range uint64(50) {
		if n := simulate(seed, false); n > 0 {
			t.Fatalf("seed %d: %d false races", seed, n)
		}
		if simulate(seed, true) == 0 {
			t.Fatalf("seed %d: no race found", seed)
		}
	}
}

// testMemory maps memory from Go's heap, and keeps it all.
type testMemory [][]byte

func (m *testMemory) Map(size uintptr) uintptr {
	*m = append(*m, make([]byte, size))
	return uintptr(unsafe.Pointer(&(*m)[len(*m)-1][0]))
}

func (*testMemory) Unmap(_, _ uintptr) {}
