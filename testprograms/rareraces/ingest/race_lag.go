package main

import (
	"log/slog"
	"sync"
	"time"
)

// Every 9 seconds: a monitor reads a counter that each message writes.

type progress struct {
	mu     sync.Mutex
	offset int
}

func (p *progress) advance() {
	defer lockIfFixed(&p.mu)()
	p.offset++
}

func (p *progress) reportLag() {
	before := 0
	for range time.Tick(9 * time.Second) {
		unlock := lockIfFixed(&p.mu)
		offset := p.offset
		unlock()
		slog.Info("progress", "stored", offset-before)
		before = offset
	}
}
