//go:build unix

package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// mapMemory returns the address of size zero bytes, or 0. Go's own sysAllocOS exits on some errors.
func mapMemory(size uintptr) uintptr {
	p, err := mmap(nil, size, _PROT_READ|_PROT_WRITE, _MAP_ANON|_MAP_PRIVATE, -1, 0)
	if err != 0 {
		return 0
	}
	setVMAName(p, size, memoryName)
	return uintptr(p)
}

// couldMap reports whether the limits on address space and on locked memory leave so many bytes.
func couldMap(size uintptr) bool {
	p, err := mmap(nil, size, _PROT_NONE, _MAP_ANON|_MAP_PRIVATE, -1, 0)
	if err == 0 {
		sysFreeOS(p, size)
	}
	return err == 0
}

// openFile opens path, which ends in a zero byte, for appending. It may empty the file first.
func openFile(path []byte, truncate bool) (file uintptr, ok bool) {
	flags := _O_WRONLY | _O_CREAT | closeOnExec | appendFlags()
	if truncate {
		flags |= _O_TRUNC
	}
	fd := open(&path[0], flags, 0o666)
	return uintptr(fd), fd >= 0
}

func closeFile(file uintptr) { closefd(int32(file)) }

// tryAgain reports whether a write that returned n may succeed later.
func tryAgain(n int32) bool { return n == -_EINTR || n == -_EAGAIN }

// scanFile gives do each part of the file at path, which ends in a zero byte. It reports whether it came to the end. It allocates nothing.
func scanFile(path []byte, do func(part []byte)) bool {
	fd := open(&path[0], closeOnExec, 0)
	if fd < 0 {
		return false
	}
	var part [4096]byte
	n := int32(1)
	for size := 0; n > 0 && size <= maxFileSize; size += int(n) {
		if n = read(fd, noescape(unsafe.Pointer(&part)), int32(len(part))); n > 0 {
			do(offheap.Slice[byte](uintptr(unsafe.Pointer(&part)), int(n)))
		}
	}
	closefd(fd)
	return n == 0
}
