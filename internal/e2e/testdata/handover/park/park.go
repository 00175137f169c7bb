// Package park exports the runtime's semaphores.
package park

import _ "unsafe" // for linkname

//go:linkname Wait sync.runtime_Semacquire
func Wait(*uint32)

//go:linkname Raise sync.runtime_Semrelease
func Raise(s *uint32, handoff bool, skip int)
