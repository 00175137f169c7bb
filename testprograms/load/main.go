// Command load holds the benchmarks that need more than a fixed job.
//
//	load serve          answers HTTP on loopback until standard input ends; it prints its address
//	load crowd ROUNDS   keeps 100,000 goroutines alive, and has each work ROUNDS times
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strconv"
	"sync"
)

type row struct {
	ID   int
	Name string
	Tags []string
}

func serve() {
	var mu sync.RWMutex
	rows := make([]row, 100)
	for i := range rows {
		rows[i] = row{i, fmt.Sprint("row ", i), []string{"a", "b", "c"}}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(listener.Addr())
	go func() {
		log.Fatal(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			mu.RLock()
			defer mu.RUnlock()
			_ = json.NewEncoder(w).Encode(rows) // the client counts failures
		})))
	}()
	_, _ = io.Copy(io.Discard, os.Stdin) // any end of it will do
}

func crowd(rounds int) {
	inboxes := make([]chan *[32]int, 100_000)
	var wg sync.WaitGroup
	for i := range inboxes {
		inboxes[i] = make(chan *[32]int, 1)
		go func() {
			for work := range inboxes[i] {
				for j := range 256 {
					work[j*7%len(work)] += work[j%len(work)] ^ j
				}
				wg.Done()
			}
		}()
	}
	work := make([][32]int, len(inboxes))
	for range rounds {
		wg.Add(len(inboxes))
		for i, inbox := range inboxes {
			inbox <- &work[i]
		}
		wg.Wait()
	}
}

func main() {
	if len(os.Args) == 2 && os.Args[1] == "serve" {
		serve()
	} else if rounds, err := strconv.Atoi(os.Args[len(os.Args)-1]); err == nil && os.Args[1] == "crowd" {
		crowd(rounds)
	} else {
		log.Fatal("usage: load serve | load crowd ROUNDS")
	}
}
