//go:build race

package fence

import (
	"runtime"
	"unsafe"
)

type Box struct{ onlyForRace int }

func (b *Box) Close() { runtime.RaceRelease(unsafe.Pointer(&b.onlyForRace)) }
func (b *Box) Open()  { runtime.RaceAcquire(unsafe.Pointer(&b.onlyForRace)) }
