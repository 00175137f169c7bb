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
func processTime(int64) int64 { return cpuClock(2) }
func threadTime() int64       { return cpuClock(3) }

// calls returns the numbers of system calls that Go's runtime has no function for. A 0 is one that is not used there.
func calls() (clockGettime, fstat, ioctl uintptr) {
	switch arch := GOARCH; arch {
	case "amd64":
		return 228, 5, 16
	case "386":
		return 265, 197, 54
	case "arm":
		return 263, 197, 54
	case "ppc64", "ppc64le":
		return 246, 108, 0
	case "s390x":
		return 260, 108, 54
	case "mips", "mipsle":
		return 4263, 0, 0
	case "mips64", "mips64le":
		return 5222, 0, 0
	}
	return 113, 80, 29
}

func cpuClock(id uintptr) int64 {
	call, _, _ := calls()
	var t struct{ seconds, nanos int }
	linux.Syscall6(call, id, uintptr(unsafe.Pointer(&t)), 0, 0, 0, 0)
	return int64(t.seconds)*1e9 + int64(t.nanos)
}

// sameFile reports whether two descriptors are known to be of one file.
func sameFile(a, b uintptr) bool {
	if a == b {
		return true
	}
	identity := identityOf(a)
	return identity != [2]uint64{} && identity == identityOf(b)
}

// identityOf returns the device and inode of a file, with which its status starts, or zero.
func identityOf(file uintptr) (identity [2]uint64) {
	var status [32]uint64
	if _, call, _ := calls(); call != 0 {
		systemstack(func() { linux.Syscall6(call, file, uintptr(unsafe.Pointer(&status)), 0, 0, 0, 0) })
	}
	return [2]uint64{status[0], status[1]}
}

// hasRoom reports whether a write of size bytes need not wait for a pipe's reader, as far as can be told.
func hasRoom(file uintptr, size int) bool {
	const getPipeSize, unreadBytes = 1032, 0x541b // F_GETPIPE_SZ and FIONREAD
	capacity, errno := fcntl(int32(file), getPipeSize, 0)
	_, _, call := calls()
	if errno != 0 || call == 0 {
		return true
	}
	var unread int32
	linux.Syscall6(call, file, unreadBytes, uintptr(unsafe.Pointer(&unread)), 0, 0, 0)
	return unread == 0 || int(capacity-unread) >= size
}
