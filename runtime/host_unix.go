//go:build unix

package runtime

import "unsafe"

const (
	_O_WRONLY = 0x1
	_O_CREAT  = 0x40
	_O_TRUNC  = 0x200
	_EINTR    = 0x4
	_EAGAIN   = 0xb

	_PROT_NONE, _PROT_READ, _PROT_WRITE = 0, 1, 2
	_MAP_PRIVATE, _MAP_ANON             = 0x2, 0x20
)

var _ = []any{rptSignalled, rptPassSignal}

func mmap(unsafe.Pointer, uintptr, int32, int32, int32, uint32) (unsafe.Pointer, int) { return nil, 0 }

func setVMAName(unsafe.Pointer, uintptr, string) {}
func raiseproc(uint32)                           {}
func open(*byte, int32, int32) int32             { return 0 }
func read(int32, unsafe.Pointer, int32) int32    { return 0 }
func closefd(int32) int32                        { return 0 }
