// Command hello has a data race: two goroutines count visits without a lock.
package main

import (
	"fmt"
	"sync"
)

type site struct{ hits int }

func (s *site) visit() { s.hits++ }

func main() {
	s := new(site)
	var wg sync.WaitGroup
	wg.Go(s.visit)
	wg.Go(s.visit)
	wg.Wait()
	fmt.Println("hits:", s.hits)
}
