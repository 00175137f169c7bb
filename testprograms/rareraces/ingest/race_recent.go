package main

import (
	"container/list"
	"log/slog"
	"sync"
)

// Once, inside package list: the operator asks for the length of a list that each message changes.

type recent struct {
	mu  sync.Mutex
	ids list.List
}

func (r *recent) add(id uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ids.PushFront(id); r.ids.Len() > 1000 {
		r.ids.Remove(r.ids.Back())
	}
}

func (r *recent) log() {
	defer lockIfFixed(&r.mu)()
	slog.Debug("recent messages", "count", r.ids.Len())
}
