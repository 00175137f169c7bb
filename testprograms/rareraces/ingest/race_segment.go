package main

import "log/slog"

// One message in 25,000 fills a segment: its slice goes to be archived, and is used again at once.

type segment struct{ ids []uint64 }

func (s *segment) add(id uint64) {
	if s.ids = append(s.ids, id); len(s.ids) < 25_000 {
		return
	}
	go archive(s.ids)
	if s.ids = s.ids[:0]; fixed {
		s.ids = nil
	}
}

func archive(ids []uint64) {
	var sum uint64
	for _, id := range ids {
		sum = sum*31 + id
	}
	slog.Info("segment archived", "checksum", sum)
}
