//go:build race

package fence

import (
	"runtime"
	"unsafe"
)

type Box struct{ onlyForRace int }

func (b *Box) Close() { runtime.RaceRelease(unsafe.Pointer(&b.onlyForRace)) }
func (b *Box) Open()  { runtime.RaceAcquire(unsafe.Pointer(&b.onlyForRace)) }

var offset int

func Give(p unsafe.Pointer) { runtime.RaceReleaseMerge(unsafe.Add(p, offset)) }
func Take(p unsafe.Pointer) { runtime.RaceAcquire(unsafe.Add(p, offset)) }
