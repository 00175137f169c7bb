package symbol

// InPackages reports whether a file, as -trimpath names it, is in one of some packages. Spaces separate their import paths.
func InPackages(file, importPaths string) bool {
	slash := len(file) - 1
	for slash > 0 && file[slash] != '/' {
		slash--
	}
	if slash <= 0 {
		return false
	}
	for start, end := 0, 0; start < len(importPaths); start = end + 1 {
		end = start
		for end < len(importPaths) && importPaths[end] != ' ' {
			end++
		}
		if importPaths[start:end] == file[:slash] {
			return true
		}
	}
	return false
}
