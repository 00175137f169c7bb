package main

import (
	"log/slog"
	"time"
)

// One message in 13,000, and the accesses are 70 to 100 milliseconds apart: a failure is counted
// after the message was handed to the retrier, which reads the count after its back-off.

func (p *pipeline) forward(m *message) {
	if refused := m.ID%13_000 == 6500; !refused {
		p.ready <- m
		return
	}
	if fixed {
		m.attempts++
	}
	p.failed <- m
	if !fixed {
		m.attempts++
	}
}

func (p *pipeline) retry() {
	for m := range p.failed {
		time.Sleep(70*time.Millisecond + p.sampler.jitter(30*time.Millisecond))
		slog.Warn("sending again", "id", m.ID, "attempts", m.attempts)
		p.ready <- m
	}
}
