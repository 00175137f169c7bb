package lease

import "unsafe"

// getg returns the running goroutine. The compiler replaces each call in package runtime by a register.
func getg() unsafe.Pointer { return nil }
