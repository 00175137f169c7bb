package main

import (
	"fmt"
	"io"
	"log/slog"
	"net/http/httptest"
	"os"
	"runtime"
	"runtime/pprof"
	"strings"
	"sync"
	"syscall"
	"time"
	_ "unsafe"

	"github.com/rpt/rpt/runtime/rpt"
	"github.com/rpt/rpt/runtime/rpt/rpthttp"
	"github.com/rpt/rpt/runtime/rpt/rptslog"
)

func both(a, b func()) {
	var wg sync.WaitGroup
	wg.Go(a)
	wg.Go(b)
	wg.Wait()
}

var password string

func race() { both(func() { password = "hunter" + fmt.Sprint(2) }, func() { password = "" }) }

var heap [][]int

// work makes race-free accesses, spread over much memory, for a time.
func work(d time.Duration, size int) {
	heap = append(heap, make([]int, size), make([]int, size))
	walk := func(s []int) func() {
		return func() {
			for start, i := time.Now(), 0; time.Since(start) < d; {
				for range 10_000 {
					i = (i*5 + 64*13 + 1) % len(s)
					s[i]++
				}
			}
		}
	}
	both(walk(heap[0]), walk(heap[1]))
}

//go:linkname reports runtime.rpt_reports
var reports struct{ known int32 }

func main() {
	switch os.Args[1] {
	case "race":
		race()
	case "exit":
		race()
		os.Exit(len(os.Args) - 2)
	case "panic":
		race()
		panic("boom")
	case "deadlock":
		race()
		rpt.OnRace(func(rpt.Race) {})
		select {}
	case "linger":
		race()
		fmt.Println("raced")
		io.ReadAll(os.Stdin)
	case "goroutines":
		rpt.OnRace(func(rpt.Race) {})
		work(50*time.Millisecond, 1<<24)
		time.Sleep(50 * time.Millisecond)
		fmt.Println(runtime.NumGoroutine(), pprof.Lookup("goroutine").Count())
	case "work":
		work(time.Second, 1<<24)
	case "spin":
		work(time.Second, 1<<10)
	case "fault":
		reports.known = -1 // the reporter's search of its table is then out of bounds
		rpt.Watch(race)
		fmt.Println("enabled:", rpt.Enabled())
	case "full":
		reports.known = 4096 // at the rate limit, filling the table would take a quarter of an hour
		race()
	case "mapped":
		// Memory outside Go's heap can be reused without the detector knowing, so it is not judged.
		page, _ := syscall.Mmap(-1, 0, 4096, syscall.PROT_WRITE|syscall.PROT_READ, syscall.MAP_ANON|syscall.MAP_PRIVATE)
		both(func() { page[0] = 1 }, func() { page[0] = 2 })
	case "api":
		api()
	}
	fmt.Println("done")
}

func api() {
	var ignored, annotated, unseen, watched int
	fmt.Println("enabled:", rpt.Enabled())
	both(func() { rpt.Ignore(func() { ignored++ }) }, func() { ignored++ })
	both(func() { annotated++; rpt.Release(&annotated) }, func() {
		time.Sleep(200 * time.Millisecond)
		rpt.Acquire(&annotated)
		annotated++
	})
	fmt.Println(rpt.Configure("mode=off epsilon=7"), rpt.Configure("json=x"), rpt.Enabled())
	fmt.Println(rpt.Configure("mode=off"), rpt.Enabled())
	both(func() { unseen++ }, func() { unseen++ })

	told := make(chan rpt.Race)
	rpt.OnRace(func(rpt.Race) { select {} })
	rpt.OnRace(func(rpt.Race) { panic("in a callback") })
	rpt.OnRace(func(r rpt.Race) { told <- r })
	rpt.Configure("mode=rpt events=1e18 window=1")
	rpt.Watch(func() { both(func() { watched++ }, func() { watched++ }) })
	r, s := <-told, rpt.ReadStats()
	fmt.Println("told:", r.Expression, strings.Contains(r.Places[0], "main.go:"), s.Mode, s.Races, s.SampledEvents > 0)

	page := httptest.NewRecorder()
	rpthttp.Handler().ServeHTTP(page, httptest.NewRequest("GET", "/", nil))
	fmt.Println("page:", strings.Contains(page.Body.String(), r.Text))

	reader, writer := io.Pipe()
	rptslog.Log(slog.New(slog.NewJSONHandler(writer, nil)))
	line := make([]byte, 1<<16)
	n, _ := reader.Read(line)
	os.WriteFile("slog.log", line[:n], 0o666)
}
