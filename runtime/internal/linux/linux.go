// Package linux stands in for Go's internal/runtime/syscall/linux.
package linux

// Syscall6 makes a system call.
func Syscall6(num, a1, a2, a3, a4, a5, a6 uintptr) (r1, r2, errno uintptr) { return 0, 0, 0 }
