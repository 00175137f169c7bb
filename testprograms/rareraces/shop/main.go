// Command shop is an HTTP service under load whose races are as rare as real ones. Each file race_*.go holds one.
//
//	shop serve racy|fixed        listens on loopback, prints its address, and ends on SIGTERM
//	shop load ADDR PID SECONDS   is the traffic and the operator; it ends the service
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strconv"
	"sync"
	"syscall"
	"time"
)

var fixed = len(os.Args) > 2 && os.Args[2] == "fixed"

// A forgotten lock is one that the racy service lacks.
type forgotten struct{ mu sync.Mutex }

func (f *forgotten) Lock() {
	if fixed {
		f.mu.Lock()
	}
}

func (f *forgotten) Unlock() {
	if fixed {
		f.mu.Unlock()
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type line struct {
	SKU      string
	Quantity int
	Price    float64
	Tags     []string
}

type order struct {
	ID    int
	Lines []line
	Total float64
	Notes int
}

// handleOrder is the hot path. Its number n decides which rare turns a request takes.
func handleOrder(w http.ResponseWriter, r *http.Request) {
	n := must(strconv.Atoi(r.PathValue("n")))
	var o order
	must(0, json.NewDecoder(r.Body).Decode(&o))
	countHit()
	for _, l := range o.Lines {
		o.Total += l.Price * float64(l.Quantity)
	}
	o.Total *= taxRate() * price(n)
	o.Notes = lookUp(n) + len(credential()) + verbosity() + breakerState() + draining() + receipt(n)
	if n%20 == 0 {
		o.Notes += reserve(n) + askBackend(n)
	}
	if r.URL.Query().Has("coupon") {
		o.Total -= discount(n)
	}
	book(o.Total)
	must(0, json.NewEncoder(w).Encode(o))
}

func serve() {
	slog.SetDefault(slog.New(slog.NewJSONHandler(must(os.OpenFile(os.DevNull, os.O_WRONLY, 0)), nil)))
	mux := http.NewServeMux()
	mux.HandleFunc("POST /order/{n}", handleOrder)
	mux.HandleFunc("POST /reload", handleReload)
	mux.HandleFunc("POST /report", handleReport)
	mux.HandleFunc("POST /export", handleExport)
	mux.HandleFunc("POST /trip", handleTrip)
	server, listener := &http.Server{Handler: mux}, must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	loadCatalogue()
	go refreshCredential()
	go logTakings()
	go followSignals()
	go server.Serve(listener)
	fmt.Println(listener.Addr())

	<-ctx.Done()
	drain()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	server.Shutdown(ctx)
}

func main() {
	if os.Args[1] == "serve" {
		serve()
	} else {
		load(os.Args[2], must(strconv.Atoi(os.Args[3])), must(time.ParseDuration(os.Args[4]+"s")))
	}
}
