//go:build race

package race

import (
	"runtime"
	"unsafe"
)

const Enabled = true

func Acquire(addr unsafe.Pointer)      { runtime.RaceAcquire(addr) }
func ReleaseMerge(addr unsafe.Pointer) { runtime.RaceReleaseMerge(addr) }

func (b *Baton[T]) Give() {
	for i := range b.slots {
		ReleaseMerge(unsafe.Pointer(&b.slots[i]))
	}
}

func (b *Baton[T]) Take() {
	runtime.RaceDisable()
	runtime.RaceEnable()
	if last := len(b.slots) - 1; last > 0 {
		runtime.RaceAcquire(unsafe.Pointer(&b.slots[last]))
	}
}
