package gate

import _ "unsafe" // for linkname

// Visit is the first term of a hook whose gate is a site. It renews the lease, and may ask for a window.
//
//go:noinline
//rpt:linkname Visit runtime.rptVisit
func Visit(site *Site, op uintptr) bool { return Shut }

// Intend announces the next statement: the lock or atomic that it uses, at an offset from p, and the fields that it will reach under that lock.
// If p is nil, it reaches them by reflection.
//
//go:noinline
//rpt:linkname Intend runtime.rptIntend
func Intend(p Pointer, text string, op uintptr) bool { return Shut }
