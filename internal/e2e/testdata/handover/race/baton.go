// Package race has annotations as libraries keep them: behind the race tag.
package race

type Baton[T any] struct{ slots [2]T }

var Count int
