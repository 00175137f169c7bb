//go:build unix && !linux

package runtime

func appendFlags() int32 { return 0x8 }

// A file is open only for one write, so little is lost without O_CLOEXEC, whose value varies.
const closeOnExec = 0

// processID returns 0, since Go's runtime has no call for it here.
func processID() uint64 { return 0 }
