//go:build unix

package runtime

import "unsafe"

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

func readFile(path string) (data []byte, ok bool) {
	fd := open(&append([]byte(path), 0)[0], closeOnExec, 0)
	if fd < 0 {
		return nil, false
	}
	defer closefd(fd)
	for part := make([]byte, 4096); len(data) <= maxFileSize; {
		n := read(fd, unsafe.Pointer(&part[0]), int32(len(part)))
		if n <= 0 {
			return data, n == 0
		}
		data = append(data, part[:n]...)
	}
	return nil, false
}
