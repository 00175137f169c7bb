// Once races, but reads each shared word only once before it tests and uses the copy. So it cannot crash.
package main

import "sync"

type (
	leaf   struct{ n int }
	branch struct{ leaf *leaf }
	tree   struct {
		branch  *branch
		index   int
		divisor int
	}
)

var (
	list = make([]leaf, 4)
	sum  int
)

//go:noinline
func read(t *tree) {
	b := t.branch
	if b != nil {
		sum += b.leaf.n
	}
	nothing()
	c := t.branch
	if c == nil || c.leaf.n > 0 {
		sum++
	}
	nothing()
	d := t.branch
	present := d != nil
	if !present {
		return
	}
	sum += d.leaf.n
}

//go:noinline
func index(t *tree) {
	i := t.index
	if i < len(list) {
		sum += list[i].n
		list[i].n = 0
	}
	nothing()
	n := t.divisor
	if n != 0 {
		sum += list[1/n].n + list[2/n].n
	}
}

//go:noinline
func nothing() {}

//go:noinline
func set(t *tree, b *branch, n int) { t.branch, t.index, t.divisor = b, 9*n, n }

func main() {
	const rounds = 1_000_000
	t, whole := new(tree), &branch{new(leaf)}
	var wg sync.WaitGroup
	wg.Go(func() {
		for range 4 * rounds {
			set(t, whole, 0)
			set(t, nil, 1)
		}
	})
	for range rounds {
		read(t)
		index(t)
	}
	wg.Wait()
}
