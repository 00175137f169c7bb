// Package park is a library as its importers see it once it is rewritten.
package park

func Wait(*uint32)
func RptSyncWait(*uint32)

func Swap(*uint32) uint32
func RptSync_Swap(*uint32) uint32

var Limit int

func Current() *struct{ A, B int }
