package gate

import _ "unsafe" // for linkname

// Visit is the first term of a hook whose gate is a site. It renews the lease, and may ask for a window.
//
//go:noinline
//rpt:linkname Visit runtime.rptVisit
func Visit(site *Site, op uintptr) bool { return Shut }

// Intend says which fields the next statement will reach: under the lock at an offset from p, or by reflection if p is nil.
//
//go:noinline
//rpt:linkname Intend runtime.rptIntend
func Intend(p Pointer, intent string, offset uintptr) bool { return Shut }
