//go:build !amd64

package fence

import "sync/atomic"

func Swap(addr *uint32, value uint32) uint32 { return atomic.SwapUint32(addr, value) }
