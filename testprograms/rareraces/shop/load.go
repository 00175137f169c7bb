package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// load sends about 2,000 orders a second, in bursts, and now and then acts as the operator.
// It prints the number of orders and their 99th percentile of latency, in microseconds.
func load(addr string, pid int, length time.Duration) {
	const clients, interval = 8, 4 * time.Millisecond
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 2 * clients}}
	post := func(path string, body []byte) bool {
		reply, err := client.Post("http://"+addr+path, "application/json", bytes.NewReader(body))
		if err == nil {
			io.Copy(io.Discard, reply.Body)
			reply.Body.Close()
		}
		return err == nil
	}
	at := func(share float64, act func()) {
		time.AfterFunc(time.Duration((share+rand.Float64()/50)*float64(length)), act)
	}
	var coupons atomic.Bool
	at(0.20, func() { post("/reload", []byte(`{"Tax":1.2}`)) })
	at(0.30, func() { post("/report", nil) })
	at(0.40, func() { coupons.Store(true) })
	at(0.50, func() { must(os.FindProcess(pid)).Signal(syscall.SIGHUP) })
	at(0.60, func() { post("/export", nil) })
	at(0.70, func() { post("/trip", nil) })
	at(0.80, func() { post("/reload", []byte(`{"Tax":1.1}`)) })
	at(0.98, func() { must(os.FindProcess(pid)).Signal(syscall.SIGTERM) })

	var o order
	for i := range 20 {
		o.Lines = append(o.Lines, line{fmt.Sprint("sku-", i), i + 1, 9.99, []string{"new", "boxed"}})
	}
	body := must(json.Marshal(o))
	seed, begin := rand.Uint64(), time.Now()
	var next atomic.Int64
	var latencies [clients][]time.Duration
	var wg sync.WaitGroup
	for c := range clients {
		wg.Go(func() {
			// All clients draw the same gaps, so their requests come together, but in step with nothing else.
			for gaps, due := rand.New(rand.NewPCG(seed, 0)), begin; ; {
				due = due.Add(time.Duration((0.5 + gaps.Float64()) * float64(interval)))
				time.Sleep(time.Until(due))
				path, start := fmt.Sprint("/order/", next.Add(1)), time.Now()
				if coupons.Load() {
					path += "?coupon"
				}
				if !post(path, body) {
					return
				}
				latencies[c] = append(latencies[c], time.Since(start))
			}
		})
	}
	wg.Wait()
	all := slices.Concat(latencies[:]...)
	slices.Sort(all)
	fmt.Println(len(all), all[len(all)*99/100].Microseconds())
}
