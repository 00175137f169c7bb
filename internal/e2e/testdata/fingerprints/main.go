// Races in closures, whose names depend on their neighbours and on inlining.
package main

import (
	"container/list"
	"slices"
	"sync"

	"github.com/rpt/rpt/internal/e2e/testdata/fingerprints/a"
	"github.com/rpt/rpt/internal/e2e/testdata/fingerprints/b"
)

type value struct{ n *int }

func (v value) Counter() func() { return func() { *v.n++ } }

func generic[T ~int](n *T) func() { return func() { *n++ } }

func twice(f func()) {
	var wg sync.WaitGroup
	wg.Go(f)
	wg.Go(f)
	wg.Wait()
}

func main() {
	// room
	var n, m int
	twice(func() { n++ })
	twice(func() {
		// room
		func() {
			for range slices.Values([]int{1}) {
				m++
			}
		}()
	})
	twice(a.Counter())
	twice(b.Counter())
	twice(value{new(int)}.Counter())
	twice(generic(new(int)))
	func() { twice(unwrapped()) }()
	var l list.List
	twice(func() { l.Init() })
}

func unwrapped() func() { return nested()() }

func nested() func() func() {
	return func() func() {
		n := 0
		return func() { n++ }
	}
}
