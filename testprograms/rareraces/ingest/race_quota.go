package main

import (
	"sync"
	"time"
)

// Every 6 seconds: the tenants' usage is reset under the table's lock, and not under each tenant's.

type quotas struct {
	mu      sync.Mutex
	tenants map[string]*tenant
}

type tenant struct {
	mu   sync.Mutex
	used int
}

func (q *quotas) charge(name string, size int) {
	q.mu.Lock()
	t := q.tenants[name]
	if t == nil {
		t = new(tenant)
		q.tenants[name] = t
	}
	q.mu.Unlock()
	t.mu.Lock()
	t.used += size
	t.mu.Unlock()
}

func (q *quotas) renew() {
	for range time.Tick(6 * time.Second) {
		q.mu.Lock()
		for _, t := range q.tenants {
			unlock := lockIfFixed(&t.mu)
			t.used = 0
			unlock()
		}
		q.mu.Unlock()
	}
}
