// Package b has a namesake of a function elsewhere.
package b

// Counter is small enough to be inlined.
func Counter() func() {
	// room
	n := 0
	return func() { n++ }
}
