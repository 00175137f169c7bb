package runtime

import (
	"unsafe"

	//rpt:cgo_import_dynamic runtime.rptCreateFile CreateFileA%7 "kernel32.dll"

	"github.com/rpt/rpt/internal/linked/offheap"
)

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

// scanFile gives do each part of the file at path, which ends in a zero byte. It reports whether it came to the end. It allocates nothing.
func scanFile(path []byte, do func(part []byte)) (ok bool) {
	file, opened := createFile(path, accessRead, openExisting)
	if !opened {
		return false
	}
	var part [1024]byte
	n := uint32(1)
	for size := 0; n > 0 && size <= maxFileSize; size += int(n) {
		n = 0
		ok = uint32(stdcall(rptReadFile, file, uintptr(unsafe.Pointer(&part)), uintptr(len(part)), uintptr(unsafe.Pointer(&n)), 0)) != 0
		do(offheap.Slice[byte](uintptr(unsafe.Pointer(&part)), int(n)))
	}
	closeFile(file)
	return ok && n == 0
}
