// Goroutines take turns in a seeded order that the detector cannot see. They make accesses of many sizes, under several locks, from stacks of many shapes.
package main

import (
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
)

const goroutines, turns, kinds = 5, 400, 25

type record struct {
	flags   [4]bool
	small   atomic.Int32
	word    int
	triple  [3]int
	bytes   [40]byte
	counter int64
	halves  [4]uint16
	names   map[int]int
	box     *[3]int
}

var (
	records [64]record
	pages   [8 << 10]byte // longer than those of the shadow
	buffer  [128 << 10]byte
	locks   [3]sync.Mutex
	turn    int
)

//go:norace
func await(mine int) {
	for turn != mine {
		runtime.Gosched()
	}
}

//go:norace
func pass() { turn++ }

//go:noinline
func access(r *record, kind, i int) (n int) {
	switch kind {
	case 0:
		r.flags[i%4] = true
	case 1:
		if r.flags[i%4] {
			n++
		}
	case 2:
		r.small.Add(1)
	case 3:
		r.word = i
	case 4, 5, 6:
		n = r.word
	case 7:
		r.triple = [3]int{i}
	case 8:
		n = r.triple[i%3]
	case 9:
		for j := range r.bytes {
			r.bytes[j] = byte(access(r, -1, j))
		}
	case 10:
		n = copy(r.bytes[i%40:], "unaligned")
	case 11:
		n = int(atomic.LoadInt64(&r.counter))
	case 12:
		r.counter++
	case 13:
		n = sum(*r)
	case 14:
		r.halves[0] = 1
		r.halves[1] = 2
		r.halves[2+i%2] = 3
		n = access(r, 15, i)
	case 15:
		n = int(r.halves[i/2%4])
	case 16:
		n = r.names[0]
	case 17:
		r.names[0] = i
	case 18:
		n = len(string(r.bytes[i%7 : 10+i%30]))
	case 19:
		clear(pages[i*57:][:i*i%701])
	case 20:
		n = len(string(pages[i*61:][:i*i%307]))
	case 21:
		r.box = new([3]int)
		fallthrough
	case 22, 23:
		if r.box != nil {
			r.box[0]++
		}
	case 24: // the read starts in a page that was written whole
		clear(buffer[i<<10:][:1200])
		n = len(string(buffer[i<<10+600:][:1500]))
	}
	return n
}

//go:noinline
func sum(r record) int { return r.word }

// left and right have frames of one size, so only their return addresses tell stacks apart.
//
//go:noinline
func left(dice *rand.Rand, depth int) { descend(dice, depth-1) }

//go:noinline
func right(dice *rand.Rand, depth int) { descend(dice, depth-1) }

// A tunnel makes the same frames each time, and no access on the way. Only the line that it was called from tells two stacks apart.
var tunnels = []func(r *record, kind, i, depth int){looping, straight, mixed}

// looping has two copies, and so marks its entry.
//
//go:noinline
func looping(r *record, kind, i, depth int) {
	for again := true; again; again = i < 0 {
		if depth == 0 {
			access(r, kind, i)
		} else {
			looping(r, kind, i, depth-1)
		}
	}
}

//go:noinline
//go:norace
func straight(r *record, kind, i, depth int) {
	if depth == 0 {
		access(r, kind, i)
	} else {
		straight(r, kind, i, depth-1)
	}
}

//go:noinline
//go:norace
func mixed(r *record, kind, i, depth int) {
	if depth == 0 {
		looping(r, kind, i, 2)
	} else {
		mixed(r, kind, i, depth-1)
	}
}

func descend(dice *rand.Rand, depth int) {
	for again := true; again; again = dice.IntN(depth*depth+3) == 0 {
		switch {
		case depth == 0:
			r, kind, i := &records[dice.IntN(len(records))], dice.IntN(kinds), dice.IntN(120)
			if tunnel := tunnels[dice.IntN(len(tunnels))]; i%3 == 0 {
				tunnel(r, kind, i, 10)
				tunnel(r, (kind+i)%kinds, i, 10)
			} else {
				access(r, kind, i)
			}
		case dice.IntN(2) == 0:
			left(dice, depth)
		default:
			right(dice, depth)
		}
	}
}

func main() {
	seed, _ := strconv.ParseUint(os.Args[1], 10, 64)
	for i := range records {
		records[i].names = map[int]int{}
	}
	var wg sync.WaitGroup
	for id := range goroutines {
		wg.Go(func() {
			dice := rand.New(rand.NewPCG(seed, uint64(id)))
			for mine := id; mine < turns; mine += goroutines {
				await(mine)
				lock := &locks[dice.IntN(len(locks))]
				lock.Lock()
				for range 3 {
					descend(dice, []int{0, 1, 2, 3, 3, 200}[dice.IntN(6)])
				}
				lock.Unlock()
				pass()
			}
		})
	}
	wg.Wait()
}
