package main

import "sync"

// One message in 9,000 is the largest so far: the record is set under a lock, but tested outside it.

type sizes struct {
	mu      sync.RWMutex
	largest int
}

func (s *sizes) observe(size int) {
	const usual = 512
	unlock := lockIfFixed(s.mu.RLocker())
	record := size > max(s.largest, usual)
	unlock()
	if record {
		s.mu.Lock()
		s.largest = max(s.largest, size)
		s.mu.Unlock()
	}
}
