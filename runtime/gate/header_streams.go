package gate

import _ "unsafe" // for linkname

// BeginWrite waits for the program's turn at standard output or error, and returns what to pass to [EndWrite].
//
//go:noinline
//rpt:linkname BeginWrite runtime.rptBeginWrite
func BeginWrite(file uintptr) int { return 0 }

// EndWrite ends that turn. The write was of size bytes at addr, and gave the result written.
//
//go:noinline
//rpt:linkname EndWrite runtime.rptEndWrite
func EndWrite(stream int, addr, size, written uintptr) {}
