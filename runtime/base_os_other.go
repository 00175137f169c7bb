//go:build !linux

package runtime

// Go's runtime reads no CPU clock here. An event stands for half a nanosecond of the program's time.
func processTime() int64 { return control.index.Load() / 2 }
func threadTime() int64  { return nanotime() }

func hostName() string { return max(gogetenv("HOSTNAME"), gogetenv("COMPUTERNAME")) }

func sameFile(a, b uintptr) bool { return a == b }
func hasRoom(uintptr, int) bool  { return true }
