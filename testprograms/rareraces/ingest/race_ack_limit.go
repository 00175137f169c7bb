package main

import "log/slog"

// Once, at start-up: a stage is configured just after it was started.

func (p *pipeline) startSink(ackLimit int) {
	if fixed {
		p.sink.ackLimit = ackLimit
	}
	go func() {
		limit := p.sink.ackLimit
		slog.Info("sink started", "ack_limit", limit)
		p.store(limit)
	}()
	if !fixed {
		p.sink.ackLimit = ackLimit
	}
}
