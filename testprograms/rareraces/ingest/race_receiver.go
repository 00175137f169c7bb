package main

import (
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
)

// Once, on a signal: a method that needs only a worker's id has a value receiver, which copies its counter too.

func (w *worker) count() { w.handled++ }

func (w worker) String() string { return fmt.Sprint("worker-", w.id) }

func (p *pipeline) listWorkersOnSignal() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGHUP)
	for range signals {
		for _, w := range p.workers {
			if fixed {
				w = &worker{id: w.id}
			}
			slog.Info("running", "stage", w.String())
		}
	}
}
