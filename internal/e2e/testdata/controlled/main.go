// Controlled reads lines: "race", options for Configure, or nothing. After each it prints its mode, its budget and whether a race was suppressed.
package main

import (
	"bufio"
	"fmt"
	"os"
	"sync"

	"github.com/rpt/rpt/runtime/rpt"
)

var hits int

func main() {
	for in := bufio.NewScanner(os.Stdin); in.Scan(); {
		if in.Text() == "race" {
			rpt.Watch(func() {
				var wg sync.WaitGroup
				wg.Go(func() { hits++ })
				wg.Go(func() { hits++ })
				wg.Wait()
			})
		} else if in.Text() != "" {
			fmt.Print(rpt.Configure(in.Text()), " ")
		}
		s := rpt.ReadStats()
		fmt.Println(s.Mode, s.Budget, s.Suppressed > 0)
	}
}
