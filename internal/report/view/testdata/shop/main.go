package main

import "net/http"

type stats struct {
	hits  int
	paths map[string]int
}

func (s *stats) add(path string) {
	s.hits++
	s.paths[path]++
}

func (s *stats) reset() {
	s.hits = 0
	clear(s.paths)
}

func main() {
	s := &stats{paths: map[string]int{}}
	go s.reset()
	http.HandleFunc("/", func(_ http.ResponseWriter, r *http.Request) {
		s.add(r.URL.Path)
	})
	panic(http.ListenAndServe("localhost:8080", nil))
}
