package main

import (
	"math/rand/v2"
	"sync"
	"time"
)

// One message in 13,000, inside package rand: the retry path borrows the workers' generator, but not its lock.

type sampler struct {
	mu     sync.Mutex
	random *rand.Rand
}

func newSampler() *sampler { return &sampler{random: rand.New(rand.NewPCG(rand.Uint64(), 0))} }

func (s *sampler) pick() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.random.IntN(20) == 0
}

func (s *sampler) jitter(limit time.Duration) time.Duration {
	defer lockIfFixed(&s.mu)()
	return time.Duration(s.random.Int64N(int64(limit)))
}
