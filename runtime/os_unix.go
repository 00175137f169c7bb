//go:build unix

package runtime

import "unsafe"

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
