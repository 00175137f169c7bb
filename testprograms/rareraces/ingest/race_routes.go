package main

import (
	"strings"
	"sync"
)

// Twice: the operator swaps a pointer to a table that never changes, while the workers follow it.

type routes struct{ partitions map[string]int }

type router struct {
	mu    sync.RWMutex
	table *routes
}

func parseRoutes(topics string) *routes {
	r := &routes{map[string]int{}}
	for i, topic := range strings.Fields(topics) {
		r.partitions[topic] = i
	}
	return r
}

func (r *router) partition(topic string) int {
	defer lockIfFixed(r.mu.RLocker())()
	return r.table.partitions[topic]
}

func (r *router) replace(table *routes) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.table = table
}
