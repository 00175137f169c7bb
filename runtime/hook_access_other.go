//go:build !amd64

package runtime

import "unsafe"

//rpt:linkname rptAccessPortably runtime.rptAccess
//rpt:linkname rptRangePortably runtime.rptRange
//rpt:linkname rptMapPortably runtime.rptMap
//rpt:linkname rptVisitPortably runtime.rptVisit

//go:nosplit
func rptAccessWide(p unsafe.Pointer, name string, op uintptr) bool {
	return rptAccessWidePortably(p, name, op)
}
