package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// load sends about 4,000 messages a second over two connections, and now and then acts as the operator.
// It prints the number that were acknowledged and their 99th percentile of latency, in microseconds.
func load(addr string, service *os.Process, length time.Duration) {
	const producers = 2
	operator := must(net.Dial("tcp", addr))
	at := func(share float64, act func()) {
		time.AfterFunc(time.Duration((share+rand.Float64()/20)*float64(length)), act)
	}
	at(0.15, func() { fmt.Fprintln(operator, "route logs metrics traces") })
	at(0.35, func() { fmt.Fprintln(operator, "recent") })
	at(0.55, func() { service.Signal(syscall.SIGHUP) })
	at(0.75, func() { fmt.Fprintln(operator, "route traces logs metrics") })
	time.AfterFunc(length, func() { service.Signal(syscall.SIGTERM) })

	begin := time.Now()
	var ids atomic.Uint64
	var latencies [producers][]time.Duration
	var wg sync.WaitGroup
	for i := range producers {
		conn := must(net.Dial("tcp", addr))
		go produce(conn, begin, &ids)
		wg.Go(func() {
			for acks := bufio.NewScanner(conn); acks.Scan(); {
				latencies[i] = append(latencies[i], time.Since(begin)-time.Duration(must(strconv.ParseInt(acks.Text(), 10, 64))))
			}
		})
	}
	wg.Wait()
	all := slices.Concat(latencies[:]...)
	if len(all) == 0 {
		log.Fatal("the service acknowledged nothing")
	}
	slices.Sort(all)
	fmt.Println(len(all), all[len(all)*99/100].Microseconds())
}

// produce sends small batches at random times, until the service has gone.
func produce(conn net.Conn, begin time.Time, ids *atomic.Uint64) {
	const meanGap = 2 * time.Millisecond
	topics := []string{"metrics", "logs", "traces"}
	for due := begin; ; {
		due = due.Add(time.Duration(rand.ExpFloat64() * float64(meanGap)))
		time.Sleep(time.Until(due))
		var batch []byte
		for range 1 + rand.IntN(7) {
			m := message{ID: ids.Add(1), Sent: int64(time.Since(begin)), Tenant: fmt.Sprint("tenant-", rand.IntN(40)), Topic: topics[rand.IntN(3)]}
			readings := 8
			if m.ID%9000 == 0 { // a backlog, which grows
				readings = min(20+int(m.ID/1000), 1000)
			}
			for i := range readings {
				m.Readings = append(m.Readings, reading{fmt.Sprint("sensor-", i), float64(100 + rand.IntN(900))})
			}
			line := must(json.Marshal(m))
			if m.ID%17_000 == 11_000 { // cut short
				line = line[:len(line)/2]
			}
			batch = append(append(batch, line...), '\n')
		}
		if _, err := conn.Write(batch); err != nil {
			return
		}
	}
}
