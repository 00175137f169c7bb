package runtime

import "unsafe"

type stdFunction unsafe.Pointer

func stdcall(stdFunction, ...uintptr) uintptr { return 0 }

func sysAllocOS(uintptr, string) unsafe.Pointer { return nil }
