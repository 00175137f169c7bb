package main

import (
	"log/slog"
	"sync"
	"time"
)

// Once, at start-up, and the accesses are 60 milliseconds apart: a plain flag is polled.

type index struct {
	mu     sync.Mutex
	loaded bool
}

func (x *index) load() {
	time.Sleep(60 * time.Millisecond) // as a download would take
	defer lockIfFixed(&x.mu)()
	x.loaded = true
}

func (x *index) isLoaded() bool {
	defer lockIfFixed(&x.mu)()
	return x.loaded
}

func awaitIndex() {
	x := new(index)
	go x.load()
	for !x.isLoaded() {
		time.Sleep(120 * time.Millisecond)
	}
	slog.Info("index loaded")
}
