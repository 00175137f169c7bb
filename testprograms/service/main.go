// Command service is a small shop that shows how a service uses the detector. It has one rare race.
//
// It listens on loopback, prints its address, and runs until it gets SIGINT or SIGTERM.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"runtime"
	"strconv"
	"sync"
	"syscall"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/rpt/rpt/runtime/rpt/rpthttp"
	"github.com/rpt/rpt/runtime/rpt/rptprom"
	"github.com/rpt/rpt/runtime/rpt/rptslog"
)

type item struct {
	ID, Stock int
}

type shop struct {
	mu       sync.Mutex
	items    [100]item
	restocks int
}

// buy sells one item. Now and then that is the last one, and the item is restocked.
func (s *shop) buy(w http.ResponseWriter, r *http.Request) {
	id, err := strconv.Atoi(r.PathValue("id"))
	if err != nil || id < 0 || id >= len(s.items) {
		http.NotFound(w, r)
		return
	}
	s.mu.Lock()
	it := &s.items[id]
	soldOut := it.Stock == 0
	if soldOut {
		*it = item{ID: id, Stock: 20}
		s.restocks++
	}
	it.Stock--
	sold := *it
	s.mu.Unlock()
	if soldOut {
		s.audit()
	}
	if err := json.NewEncoder(w).Encode(sold); err != nil {
		slog.Warn("reply failed", "error", err)
	}
}

// audit is the bug: it adds up the stock after the lock is gone.
func (s *shop) audit() {
	runtime.Gosched() // as a real audit's I/O would
	total := 0
	for i := range s.items {
		total += s.items[i].Stock
	}
	slog.Debug("audit", "stock", total)
}

func main() {
	address := flag.String("listen", "127.0.0.1:0", "the address to listen on")
	flag.Parse()
	slog.SetDefault(slog.New(slog.NewJSONHandler(os.Stderr, nil)))
	rptslog.Log(slog.Default())
	prometheus.MustRegister(rptprom.NewCollector())

	mux := http.NewServeMux()
	mux.HandleFunc("POST /buy/{id}", new(shop).buy)
	mux.Handle("/metrics", promhttp.Handler())
	mux.Handle("/debug/rpt", rpthttp.Handler())

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	listener, err := net.Listen("tcp", *address)
	if err != nil {
		slog.Error("cannot listen", "error", err)
		os.Exit(1)
	}
	fmt.Println(listener.Addr())
	context.AfterFunc(ctx, func() { listener.Close() })
	if err := http.Serve(listener, mux); ctx.Err() == nil {
		slog.Error("cannot serve", "error", err)
		os.Exit(1)
	}
}
