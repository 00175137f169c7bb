package main

import (
	"bufio"
	"fmt"
	"sync"
	"time"
)

// Every 4 seconds, inside package bufio: a writer is flushed without the lock that its users hold.

type audit struct {
	mu  sync.Mutex
	out *bufio.Writer // never fills: two flushes at once could panic
}

func (a *audit) record(m *message) {
	a.mu.Lock()
	defer a.mu.Unlock()
	fmt.Fprintf(a.out, "%d %s %x\n", m.ID, m.Tenant, m.digest[:4])
}

func (a *audit) flushRegularly() {
	for range time.Tick(4 * time.Second) {
		unlock := lockIfFixed(&a.mu)
		a.out.Flush()
		unlock()
	}
}
