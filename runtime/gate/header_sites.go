package gate

import _ "unsafe" // for linkname

// Visit is the first term of a hook whose gate is a site. It renews the lease, and may ask for a window.
//
//go:noinline
//rpt:linkname Visit runtime.rptVisit
func Visit(site *Site, op uintptr) bool { return Shut }
