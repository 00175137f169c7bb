// Crashing dies after a while, as its argument says, in code that has been hot all along.
package main

import (
	"os"
	"time"
)

var (
	sessions = map[int]int{}
	current  = new(int)
)

func login(i int) { sessions[i%1024]++ }

//go:noinline
func replace(p *int) { current = p }

//go:noinline
func use() int { return *current }

func main() {
	start := time.Now()
	late := func() bool { return time.Since(start) > 300*time.Millisecond }
	switch os.Args[1] {
	case "map":
		go func() {
			time.Sleep(300 * time.Millisecond)
			for i := 0; ; i++ {
				login(i)
			}
		}()
		for i := 0; time.Since(start) < 20*time.Second; i++ {
			login(i)
		}
	case "pointer":
		go func() {
			for p := current; ; replace(p) {
				if late() {
					p = nil
				}
			}
		}()
		for time.Since(start) < 20*time.Second {
			use()
		}
	case "value":
		panic("private")
	}
}
