package main

import (
	"net"
	"sync"
	"time"
)

// Once, at shutdown: each connection is marked while its reader still runs.

type session struct {
	conn    net.Conn
	mu      sync.Mutex
	closing bool
}

func (s *session) open() bool {
	defer lockIfFixed(&s.mu)()
	return !s.closing
}

func (s *session) stopReading() {
	defer lockIfFixed(&s.mu)()
	s.closing = true
	s.conn.SetReadDeadline(time.Now().Add(20 * time.Millisecond))
}
