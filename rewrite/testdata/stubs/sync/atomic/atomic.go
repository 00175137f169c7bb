// Package atomic stands in for sync/atomic, once that has been rewritten.
package atomic

func AddInt32(addr *int32, delta int32) int32    { return 0 }
func RptAddInt32(addr *int32, delta int32) int32 { return 0 }
