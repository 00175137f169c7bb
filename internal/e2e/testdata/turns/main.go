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

const goroutines, turns = 5, 400

type record struct {
	flags   [4]bool
	small   atomic.Int32
	word    int
	triple  [3]int
	bytes   [40]byte
	counter int64
}

var (
	records [64]record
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

func descend(dice *rand.Rand, depth int) {
	for again := true; again; again = dice.IntN(depth*depth+3) == 0 {
		switch {
		case depth == 0:
			access(&records[dice.IntN(len(records))], dice.IntN(14), dice.IntN(120))
		case dice.IntN(2) == 0:
			left(dice, depth)
		default:
			right(dice, depth)
		}
	}
}

func main() {
	seed, _ := strconv.ParseUint(os.Args[1], 10, 64)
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
