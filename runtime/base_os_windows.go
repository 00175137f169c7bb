package runtime

import "unsafe"

//rpt:cgo_import_dynamic runtime.rptCreateFile CreateFileA%7 "kernel32.dll"
//rpt:cgo_import_dynamic runtime.rptReadFile ReadFile%5 "kernel32.dll"
//rpt:cgo_import_dynamic runtime.rptCloseHandle CloseHandle%1 "kernel32.dll"
//rpt:cgo_import_dynamic runtime.rptProcessID GetCurrentProcessId%0 "kernel32.dll"

var rptCreateFile, rptReadFile, rptCloseHandle, rptProcessID stdFunction

const (
	accessRead, accessAppend, accessWrite  = 0x80000000, 0x4, 0x40000000
	createAlways, openExisting, openAlways = 2, 3, 4
	shareAll, normalFile                   = 7, 0x80
)

// mapMemory returns the address of size zero bytes, or 0.
func mapMemory(size uintptr) uintptr { return uintptr(sysAllocOS(size, memoryName)) }

func couldMap(uintptr) bool { return true }

func createFile(path []byte, access, disposition uintptr) (file uintptr, ok bool) {
	file = stdcall(rptCreateFile, uintptr(unsafe.Pointer(&path[0])), access, shareAll, 0, disposition, normalFile, 0)
	return file, file != ^uintptr(0)
}

// openFile opens path, which ends in a zero byte, for appending. It may empty the file first.
func openFile(path []byte, truncate bool) (file uintptr, ok bool) {
	if truncate {
		return createFile(path, accessWrite, createAlways)
	}
	return createFile(path, accessAppend, openAlways)
}

func closeFile(file uintptr) { stdcall(rptCloseHandle, file) }

func tryAgain(int32) bool { return false }

func processID() uint64 { return uint64(uint32(stdcall(rptProcessID))) }

func readFile(path string) (data []byte, ok bool) {
	systemstack(func() { // where the addresses passed to Windows cannot move
		file, opened := createFile(append([]byte(path), 0), accessRead, openExisting)
		if !opened {
			return
		}
		for part := make([]byte, 1024); len(data) <= maxFileSize; {
			var n uint32
			ok = uint32(stdcall(rptReadFile, file, uintptr(unsafe.Pointer(&part[0])), uintptr(len(part)), uintptr(unsafe.Pointer(&n)), 0)) != 0
			if !ok || n == 0 {
				break
			}
			data = append(data, part[:n]...)
		}
		closeFile(file)
	})
	return data, ok && len(data) <= maxFileSize
}
