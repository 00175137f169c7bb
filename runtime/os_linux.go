package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/runtime/internal/linux"
)

func appendFlags() int32 {
	if GOARCH[:3] == "mip" {
		return 0x8
	}
	return 0x400
}

const closeOnExec = _O_CLOEXEC

func processID() uint64 { return uint64(getpid()) }

func hostName() string {
	if name, _ := readFile("/proc/sys/kernel/hostname"); len(name) > 1 {
		return string(name[:len(name)-1])
	}
	return gogetenv("HOSTNAME")
}

// processTime and threadTime return CPU time used, in nanoseconds.
func processTime() int64 { return cpuClock(2) }
func threadTime() int64  { return cpuClock(3) }

func cpuClock(id uintptr) int64 {
	call := uintptr(113) // clock_gettime
	switch arch := GOARCH; arch {
	case "amd64":
		call = 228
	case "386":
		call = 265
	case "arm":
		call = 263
	case "ppc64", "ppc64le":
		call = 246
	case "s390x":
		call = 260
	case "mips", "mipsle":
		call = 4263
	case "mips64", "mips64le":
		call = 5222
	}
	var t struct{ seconds, nanos int }
	linux.Syscall6(call, id, uintptr(unsafe.Pointer(&t)), 0, 0, 0, 0)
	return int64(t.seconds)*1e9 + int64(t.nanos)
}
