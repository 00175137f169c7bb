package main

import (
	"log/slog"
	"time"
)

// Once, at shutdown, and the accesses are 150 milliseconds apart: a grace period stands in for waiting.

type checkpoint struct {
	offset int
	clean  bool
}

func (s *sink) finish() {
	s.last = checkpoint{s.progress.offset, true}
	close(s.done)
}

func (s *sink) saveCheckpoint() {
	time.Sleep(150 * time.Millisecond)
	if fixed {
		<-s.done
	}
	slog.Info("checkpoint", "offset", s.last.offset, "clean", s.last.clean)
}
