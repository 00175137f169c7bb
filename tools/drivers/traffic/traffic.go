// Package traffic gives a driver the load of a small service, without a network: about 4,000
// requests a second come in bursts, and four workers decode, handle and answer them.
//
// A driver's one argument is the length of its run in seconds. It prints the number of requests.
package traffic

import (
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"strconv"
	"sync"
	"time"
)

// A Request is what a driver's handler gets.
type Request struct {
	ID    int
	User  string // one of 2,000
	Items []Item
}

// An Item is a line of a request.
type Item struct {
	Name  string
	Count int
}

// A Run is load that has started.
type Run struct {
	begin   time.Time
	length  time.Duration
	stop    chan struct{}
	sent    chan int
	workers sync.WaitGroup
}

// Start starts the load.
func Start(handle func(*Request)) *Run {
	seconds, err := strconv.ParseFloat(os.Args[len(os.Args)-1], 64)
	if len(os.Args) != 2 || err != nil || seconds <= 0 {
		log.Fatalf("usage: %s SECONDS", os.Args[0])
	}
	r := &Run{begin: time.Now(), length: time.Duration(seconds * 1e9), stop: make(chan struct{}), sent: make(chan int)}
	queue := make(chan []byte, 64)
	for range 4 {
		r.workers.Go(func() {
			for body := range queue {
				var request Request
				if err := json.Unmarshal(body, &request); err != nil {
					log.Fatal(err)
				}
				handle(&request)
				if _, err := json.Marshal(&request); err != nil {
					log.Fatal(err)
				}
			}
		})
	}
	go r.send(queue)
	return r
}

func (r *Run) send(queue chan<- []byte) {
	const (
		meanGap = time.Millisecond
		items   = `{"Name":"tea","Count":2},{"Name":"rice","Count":1},{"Name":"soap","Count":4},{"Name":"salt","Count":1}`
	)
	defer close(queue)
	for id, due := 0, r.begin; ; {
		due = due.Add(time.Duration(rand.ExpFloat64() * float64(meanGap)))
		time.Sleep(time.Until(due))
		for range 1 + rand.IntN(7) {
			select {
			case queue <- fmt.Appendf(nil, `{"ID":%d,"User":"user-%d","Items":[%s]}`, id, rand.IntN(2000), items):
				id++
			case <-r.stop:
				r.sent <- id
				return
			}
		}
	}
}

// Until returns when that share of the run has passed.
func (r *Run) Until(share float64) {
	time.Sleep(time.Until(r.begin.Add(time.Duration(share * float64(r.length)))))
}

// Finish waits for the end of the run, and gives the requests in hand a second to end.
func (r *Run) Finish() {
	r.Until(1)
	close(r.stop)
	fmt.Println(<-r.sent)
	done := make(chan struct{})
	go func() {
		r.workers.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(time.Second):
	}
}
