//go:build linux

package main

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/rpt/rpt/tools/internal/launch"
)

// A service is a running copy of the HTTP server in testprograms/load.
type service struct {
	url    string
	pid    int
	stop   func()
	client *http.Client
}

const connections = 16

func (b *bench) serve(s setting) *service {
	cmd := b.command(s, "load", "serve")
	stdin := must(cmd.StdinPipe())
	address := must(launch.Server(cmd))
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}, Timeout: 10 * time.Second}
	return &service{"http://" + address, cmd.Process.Pid, func() { stdin.Close(); check(cmd.Wait()) }, client}
}

// load sends requests at a fixed rate, or with rate 0 as fast as it can, and returns their latencies.
// A request that is sent late, because its connection was busy, counts from when it was due.
func (s *service) load(rate float64, duration time.Duration) []time.Duration {
	var latencies [connections][]time.Duration
	var wg sync.WaitGroup
	start := time.Now()
	for c := range connections {
		wg.Go(func() {
			for i := c; time.Since(start) < duration; i += connections {
				sent := time.Now()
				if due := start.Add(time.Duration(float64(i) / rate * 1e9)); rate > 0 && due.Before(sent) {
					sent = due
				} else if rate > 0 {
					time.Sleep(time.Until(due))
					sent = time.Now()
				}
				reply := must(s.client.Get(s.url))
				must(io.Copy(io.Discard, reply.Body))
				reply.Body.Close()
				latencies[c] = append(latencies[c], time.Since(sent))
			}
		})
	}
	wg.Wait()
	return slices.Concat(latencies[:]...)
}

func (b *bench) latency() {
	services := []*service{b.serve(plain), b.serve(field)}
	rate := float64(len(services[0].load(0, 2*time.Second))) / 2 / 2
	var p50, p99 [2][]time.Duration
	for range 15 { // in short turns, so that both meet the same disturbances
		for i, s := range services {
			all := s.load(rate, time.Second)
			slices.Sort(all)
			p50[i], p99[i] = append(p50[i], all[len(all)/2]), append(p99[i], all[len(all)*99/100])
		}
	}
	header(fmt.Sprintf("At %.0f requests/s", rate), "plain", "field", "Ratio")
	for i, pair := range [][2][]time.Duration{p50, p99} {
		services[i].stop()
		slices.Sort(pair[0])
		slices.Sort(pair[1])
		a, b := pair[0][len(pair[0])/2], pair[1][len(pair[1])/2]
		fmt.Printf("| %s | %v | %v | %.2f |\n", []string{"p50", "p99"}[i], a.Round(time.Microsecond), b.Round(time.Microsecond), float64(b)/float64(a))
	}
}

func (b *bench) soak() {
	s := b.serve(field)
	defer s.stop()
	header("After", "Resident memory, field")
	for i := 1; i <= 5; i++ {
		s.load(3000, *soak/5)
		fmt.Printf("| %v | %.1f MiB |\n", *soak/5*time.Duration(i), statusMebibytes(s.pid, "VmRSS"))
	}
}
