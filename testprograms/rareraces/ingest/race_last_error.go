package main

import (
	"log/slog"
	"sync"
	"time"
)

// One message in 17,000 is malformed: its error is kept for a probe that looks four times a second.

type health struct {
	mu      sync.Mutex
	lastErr error
}

func (h *health) fail(err error) {
	defer lockIfFixed(&h.mu)()
	h.lastErr = err
}

func (h *health) degraded() bool {
	defer lockIfFixed(&h.mu)()
	return h.lastErr != nil
}

func (h *health) probe() {
	was := false
	for range time.Tick(250 * time.Millisecond) {
		if is := h.degraded(); is != was {
			slog.Warn("health changed", "degraded", is)
			was = is
		}
	}
}
