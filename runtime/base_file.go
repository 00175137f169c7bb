package runtime

const maxFileSize = 16 << 20

// scanFile must run on a stack that cannot move.

func readFile(path string) (data []byte, ok bool) {
	name := append([]byte(path), 0)
	// Nothing is allocated on the system stack, so a file that has grown is read again.
	for size := 4096; size > len(data) && size <= maxFileSize; {
		data = make([]byte, size)
		size = 0
		systemstack(func() {
			ok = scanFile(name, func(part []byte) {
				copy(data[min(size, len(data)):], part)
				size += len(part)
			})
		})
		if ok && size <= len(data) {
			return data[:size], true
		}
	}
	return nil, false
}

// A fileHash stands for the contents of a file. It is 0 for one that cannot be read.
type fileHash uint64

const emptyFile fileHash = 14695981039346656037

func (h fileHash) with(part []byte) fileHash {
	for _, b := range part {
		h = (h ^ fileHash(b)) * 1099511628211
	}
	return h
}

// hashFile is for the reporter. path ends in a zero byte.
func hashFile(path []byte) fileHash {
	h := emptyFile
	if len(path) < 2 || !scanFile(path, func(part []byte) { h = h.with(part) }) {
		return 0
	}
	return h
}
