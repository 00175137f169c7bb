// Package a has a namesake of a function elsewhere.
package a

// Counter is small enough to be inlined.
func Counter() func() {
	// room
	n := 0
	return func() { n++ }
}
