// Each test has a race that some other synchronisation hides in most runs.
package hidden

import (
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// staggered runs two functions, of which the first is done before the second starts in most runs.
func staggered(first, second func()) {
	var wg sync.WaitGroup
	early, late := rand.N(2*time.Millisecond), rand.N(10*time.Millisecond)
	wg.Go(func() { time.Sleep(early); first() })
	wg.Go(func() { time.Sleep(late); second() })
	wg.Wait()
}

type server struct {
	logging, state, other sync.Mutex
	requests              atomic.Int64
	slots                 chan bool
	timeout, closed, seen int
	routes                map[string]int
}

func (s *server) log() {
	s.logging.Lock()
	defer s.logging.Unlock()
	s.seen++
}

func TestBehindALogger(t *testing.T) {
	s := new(server)
	staggered(func() { s.timeout = 5; s.log() }, func() { s.log(); s.timeout++ })
}

func TestBehindACounter(t *testing.T) {
	s := new(server)
	staggered(func() { s.closed = 1; s.requests.Add(1) }, func() { s.requests.Add(1); s.closed++ })
}

func TestBehindASemaphore(t *testing.T) {
	s := &server{slots: make(chan bool, 1), routes: map[string]int{}}
	pass := func() { s.slots <- true; <-s.slots }
	staggered(func() { s.routes["/"] = 1; pass() }, func() { pass(); t.Log(len(s.routes)) })
}

func TestBehindAFile(t *testing.T) {
	s := new(server)
	sink, _ := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	source, _ := os.Open(os.Args[0])
	defer sink.Close()
	defer source.Close()
	staggered(func() { s.seen = 1; sink.WriteString("x") }, func() { source.Read(make([]byte, 1)); s.seen++ })
}

func TestUnderTheWrongLock(t *testing.T) {
	s := new(server)
	staggered(func() {
		s.other.Lock()
		s.timeout = 1
		s.other.Unlock()
		s.log()
	}, func() {
		s.log()
		s.state.Lock()
		s.timeout++
		s.state.Unlock()
	})
}
